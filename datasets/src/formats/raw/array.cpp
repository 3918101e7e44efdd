#include "formats/raw/array.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::raw {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_short(const fs::path& path, Index found, Index needed) {
  throw InputError(
      "{} is truncated: it holds {} bytes of samples, and its header calls for {}; copy it again",
      path.string(), std::max<Index>(found, 0), needed);
}

/// The first `needed` bytes of a compressed stream. It is read to its end, where its checksum is.
BinaryFile unpack(const Layout& layout, Index needed) {
  constexpr Index kBuffer = 1 << 18;  // Large enough that system calls cost little beside inflating.
  constexpr Index kBestRatio = 1040;  // Deflate packs at most 1032 bytes into one.
  const BinaryFile packed = BinaryFile::for_reading(layout.path);
  const Index size = packed.size();
  if (needed / kBestRatio > size) refuse_short(layout.path, size, needed);
  BinaryFile unpacked = BinaryFile::temporary(fs::temp_directory_path());
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 32) != Z_OK) throw std::bad_alloc();  // 32: gzip or zlib.
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> guard(&stream, inflateEnd);
  std::vector<std::byte> in(kBuffer);
  std::vector<std::byte> out(kBuffer);
  for (Index read = layout.offset, written = 0;;) {
    if (stream.avail_in == 0 && read < size) {
      stream.next_in = reinterpret_cast<Bytef*>(in.data());
      stream.avail_in = std::min(kBuffer, size - read);
      packed.read(read, std::span(in).first(stream.avail_in));
      read += stream.avail_in;
    }
    stream.next_out = reinterpret_cast<Bytef*>(out.data());
    stream.avail_out = kBuffer;
    const int status = inflate(&stream, Z_NO_FLUSH);
    const Index count = std::min(kBuffer - stream.avail_out, needed - written);
    unpacked.write(written, std::span(out).first(count));
    written += count;
    if (status == Z_STREAM_END && written == needed) return unpacked;
    if (status == Z_BUF_ERROR && written < needed) refuse_short(layout.path, written, needed);
    if (status == Z_STREAM_END) {
      inflateReset(&stream);  // Parallel compressors write several streams.
    } else if (status != Z_OK) {
      throw InputError("{} is truncated or damaged ({}); copy it again", layout.path.string(),
                       stream.msg != nullptr ? stream.msg : "its checksum is missing");
    }
  }
}

/// Opens its file anew for each read, so that a series of any length stays within the limit on open files.
/// Only the temporary file of unpacked samples stays open.
class Samples final : public FrameStack {
 public:
  Samples(StackInfo info, Layout layout, std::optional<BinaryFile> unpacked)
      : FrameStack(info), layout_(std::move(layout)), unpacked_(std::move(unpacked)) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    std::optional<BinaryFile> opened;
    const Index start = layout_.compressed ? layout_.inner_offset : layout_.offset;
    const BinaryFile& file =
        unpacked_ ? *unpacked_
                  : opened.emplace(layout_.compressed
                                       ? unpack(layout_, start + shape().count() * layout_.type.bytes)
                                       : BinaryFile::for_reading(layout_.path));
    const Index count = rows.count * shape().columns;
    std::vector<std::byte> bytes(count * layout_.type.bytes);
    for (Index frame = frames.first; frame < frames.first + frames.count; ++frame, out += count) {
      file.read(start + (frame * shape().rows + rows.first) * shape().columns * layout_.type.bytes, bytes);
      layout_.type.to_float(bytes.data(), count, layout_.big_endian, out);
    }
  }

  Layout layout_;
  std::optional<BinaryFile> unpacked_;
};

}  // namespace

Shape shape_of(std::span<const Index> extents, const std::string& name) {
  while (extents.size() > 3 && extents.back() == 1) extents = extents.first(extents.size() - 1);
  if (extents.size() < 2 || extents.size() > 3)
    throw InputError("{} has {} dimensions; save one grey image or volume", name, extents.size());
  const Shape shape{extents.size() == 3 ? extents[2] : 1, extents[1], extents[0]};
  require_usable(shape, name);
  return shape;
}

ArrayFile open(const std::string& format, const fs::path& header, const Layout& layout) {
  const Shape shape = shape_of(layout.extents, header.string());
  if (std::error_code error; !is_regular_file(layout.path, error)) {
    throw InputError("{} keeps its samples in {}, which is missing; put that file beside it", header.string(),
                     layout.path.string());
  }
  const Index bytes = shape.count() * layout.type.bytes;
  const auto size = static_cast<Index>(fs::file_size(layout.path));
  Layout placed = layout;
  if (layout.at_end && !layout.compressed) placed.offset = std::max(layout.offset, size - bytes);
  if (placed.offset < 0 || placed.offset > size || layout.inner_offset < 0)
    refuse_short(layout.path, 0, bytes);
  std::optional<BinaryFile> unpacked;
  if (layout.compressed) {
    unpacked = unpack(layout, layout.inner_offset + bytes);
    if (layout.is_one_of_series && shape.frames == 1) unpacked.reset();
  } else if (size - placed.offset < bytes) {
    refuse_short(layout.path, size - placed.offset, bytes);
  }
  const Index surplus = layout.compressed ? 0 : size - placed.offset - bytes;
  const StackInfo info{.shape = shape,
                       .integer_limit = layout.type.integer_limit(),
                       .is_image = shape.frames == 1,
                       .pixel_size_m = layout.pixel_size_m,
                       .piece = layout.compressed && !unpacked ? shape : Shape{1, 1, 1}};
  ArrayFile array{.format = format,
                  .stack = rescale(std::make_shared<Samples>(info, std::move(placed), std::move(unpacked)),
                                   layout.scaling, header.string()),
                  .files = {header}};
  if (surplus >= shape.columns * layout.type.bytes) {
    array.notes.warn(
        "{} has {} bytes more than its header calls for. They are left out, but the header may be wrong.",
        layout.path.filename().string(), surplus);
  }
  if (layout.path != header) array.files.push_back(layout.path);
  return array;
}

Index whole_number(std::string_view text) {
  constexpr double kLargestWhole = 1e15;
  const double value = parse_number(text).value_or(0);
  return value >= 0 && value < kLargestWhole && value == std::floor(value) ? static_cast<Index>(value) : 0;
}

std::string bytes_at(const fs::path& path, Index offset, Index count) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rb"), gzclose);
  std::string bytes(count, '\0');
  const bool found = file && gzseek(file.get(), offset, SEEK_SET) >= 0;
  bytes.resize(found ? std::max(0, gzread(file.get(), bytes.data(), bytes.size())) : 0);
  return bytes;
}

void require_sound_gzip(const fs::path& path) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rb"), gzclose);
  std::vector<char> buffer(Index{1} << 18);
  while (file && gzread(file.get(), buffer.data(), buffer.size()) > 0) {
  }
  int status = Z_OK;
  if (const char* cause = gzerror(file.get(), &status); status != Z_OK)
    throw InputError("{} is truncated or damaged ({}); copy it again", path.string(),
                     split(cause, ":").back());
}

bool is_gzip(const fs::path& path) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rb"), gzclose);
  return file && gzdirect(file.get()) == 0;
}

}  // namespace resqtomo::datasets::raw
