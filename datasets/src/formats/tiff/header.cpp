// The tags of a volume as TIFF, with the description from which ImageJ takes the voxel size and a 16-bit
// scale. ImageJ reads only the first page's tags, and expects the other pages to follow its samples without a
// gap. So all the tags come first, and are a header like any other format's.
#include <tiffio.h>

#include <algorithm>
#include <cstdlib>

#include "formats/stored_slice.hpp"
#include "formats/tiff/description.hpp"
#include "formats/tiff/tiff.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::tiff {
namespace {

std::string description(const VolumeLayout& layout) {
  std::string text = "ImageJ=1.11a\n";
  if (layout.members.empty()) {
    if (layout.shape.frames > 1) text += fmt::format("images={0}\nslices={0}\n", layout.shape.frames);
  } else {
    text +=
        fmt::format("images={}\n{}s={}\nslices={}\nhyperstack=true\nmode=grayscale\n", layout.shape.frames,
                    layout.members.noun(), layout.members.count(), layout.slices_of_member());
  }
  text += fmt::format("unit={}\nspacing={:.12g}\n", layout.pixel_size_m ? "micron" : "pixel",
                      layout.pixel_size_m.value_or(1e-6) * 1e6 * static_cast<double>(layout.slice_step));
  if (const auto scaling = layout.scaling())
    text += fmt::format("cf=0\nc0={}\nc1={}\nvunit={}\n", scaling->offset, scaling->factor, layout.units);
  for (Index i = 0; i < std::ssize(layout.members.names); ++i) {
    std::string name = layout.members.names[i];
    std::ranges::replace(name, '\n', ' ');
    text += fmt::format("{}{}\n", i == 0 ? "members=" : "", name);
    if (i + 1 < layout.members.count()) text.back() = kBetweenMembers;
  }
  return text;
}

/// Classic TIFF, which more programs read than BigTIFF, has 32-bit offsets.
bool fits_classic_tiff(const VolumeLayout& layout) {
  constexpr Index kTagBytesPerPage = 512;        // About twice what a page's tags take.
  constexpr Index kLargestFile = 4'000'000'000;  // Safely below 2^32.
  return layout.bytes() + kTagBytesPerPage * layout.shape.frames < kLargestFile;
}

/// A file in memory, for libtiff to write. It keeps the tags, and only counts the samples after them.
class TagFile {
 public:
  using Opened = std::unique_ptr<TIFF, decltype(&TIFFClose)>;

  Opened open(const char* mode) {
    position_ = 0;
    return {TIFFClientOpen("tags", mode, this, read, write, seek, close, size, nullptr, nullptr), TIFFClose};
  }

  /// What is added from now on is samples.
  void end_tags() { has_all_tags_ = true; }

  [[nodiscard]] const std::string& tags() const { return tags_; }

 private:
  static TagFile& of(thandle_t handle) { return *static_cast<TagFile*>(handle); }

  static tmsize_t read(thandle_t handle, void* bytes, tmsize_t count) {
    TagFile& file = of(handle);
    if (file.position_ >= file.tags_.size()) return 0;
    const std::size_t copied = file.tags_.copy(static_cast<char*>(bytes), count, file.position_);
    file.position_ += copied;
    return static_cast<tmsize_t>(copied);
  }

  static tmsize_t write(thandle_t handle, void* bytes, tmsize_t count) {
    TagFile& file = of(handle);
    const toff_t end = file.position_ + count;
    file.size_ = std::max(file.size_, end);
    if (!file.has_all_tags_) file.tags_.resize(file.size_);
    if (end <= file.tags_.size())
      std::copy_n(static_cast<const char*>(bytes), count, &file.tags_[file.position_]);
    file.position_ = end;
    return count;
  }

  static toff_t seek(thandle_t handle, toff_t offset, int from) {
    TagFile& file = of(handle);
    return file.position_ =
               offset + (from == SEEK_CUR ? file.position_ : 0) + (from == SEEK_END ? file.size_ : 0);
  }

  static int close(thandle_t /*handle*/) { return 0; }
  static toff_t size(thandle_t handle) { return of(handle).size_; }

  std::string tags_;
  toff_t position_ = 0;
  toff_t size_ = 0;
  bool has_all_tags_ = false;
};

void require_tags(bool written) {
  if (!written) throw OutputError("libtiff cannot make the tags of this volume; choose another format");
}

void write_tags(TIFF* tiff, const VolumeLayout& layout, bool first) {
  const auto rows = static_cast<std::uint32_t>(layout.shape.rows);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(layout.shape.columns));
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, rows);
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, rows);
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, static_cast<int>(8 * layout.sample_bytes()));
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, layout.scaling() ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_IEEEFP);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
  for (const std::uint32_t tag : {TIFFTAG_XRESOLUTION, TIFFTAG_YRESOLUTION})
    TIFFSetField(tiff, tag, 1e-6 / layout.pixel_size_m.value_or(1e-6));
  if (first) TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description(layout).c_str());
  require_tags(TIFFDeferStrileArrayWriting(tiff) != 0 && TIFFWriteCheck(tiff, 0, "") != 0 &&
               TIFFWriteDirectory(tiff) != 0);
}

}  // namespace

bool has_own_description(std::string_view head) {
  // ImageJ and tifffile write other keys too, or these in another order.
  const std::size_t at = head.find("ImageJ=1.11a\n");
  if (at == std::string_view::npos) return false;
  std::vector<std::string_view> keys;
  for (const std::string_view line : split(trim(head.substr(at, head.find('\0', at) - at)), "\n"))
    keys.push_back(line.substr(0, line.find('=')));
  const bool is_stack = std::ranges::count(keys, "slices") > 0;
  for (const std::string_view optional : {"slices", is_stack ? "images" : "", "cf", "c0", "c1", "vunit"})
    std::erase(keys, optional);
  if (std::erase(keys, "members") > 0) {
    for (const std::string_view of_series : {"frames", "channels", "hyperstack", "mode"})
      std::erase(keys, of_series);
  }
  return keys == std::vector<std::string_view>{"ImageJ", "unit", "spacing"};
}

std::string stack_header(const VolumeLayout& layout, const SampleStatistics& /*statistics*/) {
  TagFile file;
  TagFile::Opened tiff = file.open(fits_classic_tiff(layout) ? "wm" : "w8m");
  require_tags(tiff != nullptr);
  for (Index page = 0; page < layout.shape.frames; ++page) write_tags(tiff.get(), layout, page == 0);
  tiff.reset();

  // libtiff fills in the place of each page as it is given its samples.
  file.end_tags();
  tiff = file.open("r+mc");
  require_tags(tiff != nullptr);
  std::vector<std::byte> blank(slice_bytes(layout));
  for (Index page = 0; page < layout.shape.frames; ++page) {
    require_tags((page == 0 || TIFFReadDirectory(tiff.get()) != 0) &&
                 TIFFWriteRawStrip(tiff.get(), 0, blank.data(), std::ssize(blank)) == std::ssize(blank) &&
                 TIFFFlush(tiff.get()) != 0);
  }
  tiff.reset();
  return file.tags();
}

}  // namespace resqtomo::datasets::tiff
