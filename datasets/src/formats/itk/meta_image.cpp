// MetaImage, through ITK's MetaIO.
#include <metaImage.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iostream>
#include <mutex>
#include <sstream>

#include "fork_safe.hpp"
#include "formats/file_draft.hpp"
#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

/// The library prints its errors. While this lives they go nowhere.
class Silence {
 public:
  Silence()
      : lock_(fork_safe_mutex<Silence, std::mutex>()),
        out_(std::cout.rdbuf(sink_.rdbuf())),
        error_(std::cerr.rdbuf(sink_.rdbuf())) {}
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence() {
    std::cout.rdbuf(out_);
    std::cerr.rdbuf(error_);
  }

 private:
  std::scoped_lock<std::mutex> lock_;
  std::ostringstream sink_;
  std::streambuf* out_;
  std::streambuf* error_;
};

[[noreturn]] void refuse_header(const fs::path& path) {
  throw InputError("{} has a truncated or damaged header; copy it again", path.string());
}

/// The library copies lines and axes into arrays of a fixed size without checking, so it is given only
/// headers that fit.
void require_sound_header(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  constexpr std::size_t kLongestLine = 250;  // The library's smallest arrays for text have 255 characters.
  std::array<char, kLongestLine> buffer{};
  bool has_axes = false;
  while (file.getline(buffer.data(), buffer.size()) || (file.gcount() > 0 && !file.eof())) {
    const bool cut = file.fail();
    const std::vector<std::string_view> parts = split(buffer.data(), "=");
    if (parts.size() == 1 && parts.front().empty() && file.gcount() <= 2) continue;
    if (parts.size() < 2 || parts.front().find(':') != std::string_view::npos) break;
    if (parts.front() == "NDims") {
      has_axes = parts[1].size() == 1 && parts[1] >= "1" && parts[1] <= "9";
      if (!has_axes) break;
    }
    if (parts.front() == "ElementDataFile" && has_axes && !cut) return;
    if (!cut) continue;
    // A longer line is refused if its value goes into such an array, and is otherwise skipped.
    if (parts.front().starts_with("Element") || parts.front().starts_with("Object") ||
        parts.front() == "Comment" || parts.front() == "Name" || parts.front() == "AcquisitionDate") {
      break;
    }
    file.clear();
    file.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
  }
  refuse_header(path);
}

SampleType sample_type(const MetaImage& image, const fs::path& path) {
  using Family = SampleType::Family;
  if (image.ElementNumberOfChannels() != 1)
    throw InputError("{} has several values in each pixel; save it as grey", path.string());
  const MET_ValueEnumType type = image.ElementType();
  if (type < MET_CHAR || type > MET_DOUBLE) refuse_header(path);
  int bytes = 0;
  MET_SizeOfType(type, &bytes);
  if (type >= MET_FLOAT) return {Family::floating_point, bytes};
  const bool is_signed =
      std::ranges::count(std::array{MET_CHAR, MET_SHORT, MET_INT, MET_LONG, MET_LONG_LONG}, type) > 0;
  return {is_signed ? Family::signed_integer : Family::unsigned_integer, bytes};
}

bool is_meta_image(const InputFile& file) {
  const std::string_view head = file.head;
  const std::size_t at = head.find("NDims");
  return at != std::string_view::npos && head.substr(0, at).find('\0') == std::string_view::npos;
}

ArrayFile read_meta_image(const InputFile& input) {
  const fs::path& path = input.path;
  require_sound_header(path);
  MetaImage image;
  std::ifstream file(path, std::ios::binary);
  if (const Silence silence; !image.ReadStream(0, &file, false)) refuse_header(path);
  const std::string samples = image.ElementDataFileName();
  if (!image.BinaryData() || samples.starts_with("LIST") || samples.find('%') != std::string::npos) {
    throw InputError("{} keeps its samples as text or in several files; save it as one binary .mha",
                     path.string());
  }
  const bool local = lower_case(samples) == "local";
  file.clear();
  raw::Layout layout{
      .path = local ? path : path.parent_path() / samples,
      .offset = image.HeaderSize() > 0 ? image.HeaderSize() : (local ? Index{file.tellg()} : 0),
      .at_end = image.HeaderSize() == -1,
      .compressed = image.CompressedData(),
      .extents = {image.DimSize(), image.DimSize() + image.NDims()},
      .type = sample_type(image, path),
      .big_endian = image.BinaryDataByteOrderMSB(),
      .scaling = {image.ElementToIntensityFunctionSlope(), image.ElementToIntensityFunctionOffset()}};
  // The format has no unit, and ITK's is the millimetre. Programs that do not know the size write 1.
  const double spacing = image.ElementSpacing()[0];
  if (std::isfinite(spacing) && spacing > 0 && spacing != 1) layout.pixel_size_m = spacing * 1e-3;
  ArrayFile array = raw::open("MetaImage", path, layout);
  if (layout.pixel_size_m) {
    array.notes.assume("The spacing of {} is taken as millimetres (--pixel-size).", path.filename().string());
  }
  return array;
}

std::string meta_image_header(const VolumeLayout& layout, const SampleStatistics& /*statistics*/) {
  const double size = layout.pixel_size_m ? *layout.pixel_size_m * 1e3 : 1;
  std::string header = fmt::format(
      "ObjectType = Image\nNDims = 3\nComment = ResQTomo, values in {}\nBinaryData = True\n"
      "BinaryDataByteOrderMSB = False\nCompressedData = False\nElementSpacing = {:.12g} {:.12g} {:.12g}\n"
      "DimSize = {} {} {}\nElementType = {}\n",
      layout.units, size, size, size * static_cast<double>(layout.slice_step), layout.shape.columns,
      layout.shape.rows, layout.shape.frames, by_depth(layout, "MET_FLOAT", "MET_USHORT", "MET_UCHAR"));
  if (const auto scaling = layout.scaling()) {
    header += fmt::format("ElementToIntensityFunctionSlope = {}\nElementToIntensityFunctionOffset = {}\n",
                          scaling->factor, scaling->offset);
  }
  return header + "ElementDataFile = LOCAL\n";
}

}  // namespace

Format meta_image_format() {
  return {.name = "MetaImage",
          .extensions = {".mha", ".mhd"},
          .recognises = is_meta_image,
          .open = read_meta_image,
          .output_extensions = {".mha"},
          .open_draft = headed_draft<meta_image_header>};
}

}  // namespace resqtomo::datasets
