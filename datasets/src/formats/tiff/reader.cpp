// TIFF through libtiff: strips and tiles, any compression that it has, BigTIFF, and ImageJ's stacks.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <fstream>

#include "formats/samples.hpp"
#include "formats/tiff/description.hpp"
#include "formats/tiff/file.hpp"
#include "formats/tiff/tiff.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::tiff {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_damaged(const fs::path& path, const std::string& cause) {
  throw InputError("{} is truncated or damaged ({}); copy it again", path.string(), cause);
}

struct Page {
  std::uint64_t directory = 0;
  std::uint64_t raw_offset = 0;  ///< Where its samples lie as one plain block, or 0 if they do not.
};

/// The bits of a sample that does not fill whole bytes, or 0.
int packed_bits(const File& file) {
  const auto bits = file.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  return bits < 16 && bits % 8 != 0 && file.tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_UINT
             ? bits
             : 0;
}

/// Packed samples follow each other from the highest bit of each byte.
void unpack_bits(const std::byte* line, Index count, int bits, float* out) {
  for (Index i = 0; i < count; ++i) {
    unsigned value = 0;
    for (Index bit = i * bits; bit < (i + 1) * bits; ++bit)
      value = 2 * value + (std::to_integer<unsigned>(line[bit / 8]) >> (7 - bit % 8) & 1U);
    out[i] = static_cast<float>(value);
  }
}

SampleType sample_type(const File& file, const fs::path& path) {
  const auto bits = file.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
  const auto format = file.tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
  if (const auto samples = file.tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL); samples != 1) {
    throw InputError(
        "{} is a colour image, with {} samples in each pixel; save it as grey (in tifffile, "
        "photometric='minisblack')",
        path.string(), samples);
  }
  if (packed_bits(file) > 0) return {SampleType::Family::unsigned_integer, 2};
  const SampleType type{static_cast<SampleType::Family>(format - SAMPLEFORMAT_UINT), bits / 8};
  if (format < SAMPLEFORMAT_UINT || format > SAMPLEFORMAT_IEEEFP || bits % 8 != 0 || !type.supported()) {
    throw InputError(
        "{} has {}-bit samples of TIFF format {}; save it as integers or floats of 8, 16, 32 or 64 bits",
        path.string(), bits, format);
  }
  return type;
}

/// Checks that the current page's data lies inside the file.
Page locate_page(const File& file, const fs::path& path, std::uint64_t file_size, std::uint64_t page_bytes) {
  const auto compression = file.tag<std::uint16_t>(TIFFTAG_COMPRESSION);
  if (TIFFIsCODECConfigured(compression) == 0) {
    throw InputError("{} uses TIFF compression {}, which libtiff lacks; save it without", path.string(),
                     compression);
  }
  const bool tiled = TIFFIsTiled(file.get()) != 0;
  const std::uint64_t first = TIFFGetStrileOffset(file.get(), 0);
  bool plain = compression == COMPRESSION_NONE && !tiled && packed_bits(file) == 0;
  std::uint64_t total = 0;
  for (std::uint32_t i = 0, count = tiled ? TIFFNumberOfTiles(file.get()) : TIFFNumberOfStrips(file.get());
       i < count; ++i) {
    const std::uint64_t offset = TIFFGetStrileOffset(file.get(), i);
    const std::uint64_t bytes = TIFFGetStrileByteCount(file.get(), i);
    if (offset == 0 || bytes == 0 || offset > file_size || bytes > file_size - offset)
      refuse_damaged(path, "a page's data is missing");
    plain = plain && offset == first + total;
    total += bytes;
  }
  // A damaged header may claim a huge page. That is refused before it is allocated, if even the best
  // compression could not have packed it into the bytes that are there.
  constexpr double kBestRatio = 40'000;    // A little above what zstd achieves on zeros.
  constexpr double kLargePage = 64 << 20;  // Up to this many bytes, it does no harm to try.
  const double decoded = tiled
                             ? static_cast<double>(TIFFTileSize64(file.get())) * TIFFNumberOfTiles(file.get())
                             : static_cast<double>(page_bytes);
  if ((compression == COMPRESSION_NONE && total < page_bytes) ||
      decoded > std::max(kLargePage, kBestRatio * static_cast<double>(std::min(total, file_size))))
    refuse_damaged(path, "a page has too little data");
  return {TIFFCurrentDirOffset(file.get()), plain ? first : 0};
}

/// Holds no file open, so that a series of any length stays within the limit on open files.
class Pages final : public FrameStack {
 public:
  Pages(StackInfo info, fs::path path, SampleType type, bool swapped, std::vector<Page> pages)
      : FrameStack(info), path_(std::move(path)), type_(type), swapped_(swapped), pages_(std::move(pages)) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    std::ifstream raw;
    std::optional<File> file;
    for (Index frame = frames.first; frame < frames.first + frames.count;
         ++frame, out += rows.count * shape().columns) {
      if (pages_[frame].raw_offset != 0) {
        if (!raw.is_open()) raw.open(path_, std::ios::binary);
        read_raw(raw, pages_[frame], rows, out);
        continue;
      }
      if (!file) file.emplace(path_, "rm");
      if (file->get() == nullptr || TIFFSetSubDirectory(file->get(), pages_[frame].directory) == 0)
        refuse_damaged(path_, file->error());
      decode(*file, rows, out);
    }
  }

  void read_raw(std::ifstream& raw, const Page& page, Interval rows, float* out) const {
    std::vector<std::byte> bytes(rows.count * shape().columns * type_.bytes);
    raw.seekg(static_cast<std::streamoff>(page.raw_offset) + rows.first * shape().columns * type_.bytes);
    if (!raw.read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes)))
      refuse_damaged(path_, "it ends inside a page");
    type_.to_float(bytes.data(), rows.count * shape().columns, swapped_, out);
  }

  /// A strip is a tile as wide as the page.
  void decode(const File& file, Interval rows, float* out) const {
    const bool tiled = TIFFIsTiled(file.get()) != 0;
    const Index width = tiled ? file.tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : shape().columns;
    const Index height = tiled ? file.tag<std::uint32_t>(TIFFTAG_TILELENGTH)
                               : std::min<Index>(shape().rows, file.tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP));
    // Writers use one size of tile however small the page is, and may round a page up to a power of two.
    constexpr Index kLargestUsualTile = 4096;
    if (width < 1 || height < 1 || width > kLargestUsualTile + 2 * shape().columns ||
        height > kLargestUsualTile + 2 * shape().rows)
      refuse_damaged(path_, "its tiles have no sensible size");
    const int bits = packed_bits(file);
    const Index line_bytes = bits > 0 ? (width * bits + 7) / 8 : width * type_.bytes;
    std::vector<std::byte> tile(height * line_bytes);
    const Index end = rows.first + rows.count;
    for (Index top = rows.first / height * height; top < end; top += height) {
      for (Index left = 0; left < shape().columns; left += width) {
        const tmsize_t bytes =
            tiled ? TIFFReadTile(file.get(), tile.data(), left, top, 0, 0)
                  : TIFFReadEncodedStrip(file.get(), top / height, tile.data(), std::ssize(tile));
        if (bytes < (std::min(top + height, end) - top) * line_bytes || !file.error().empty())
          refuse_damaged(path_, file.error());
        for (Index row = std::max(top, rows.first); row < std::min(top + height, end); ++row) {
          const Index count = std::min(width, shape().columns - left);
          float* target = out + (row - rows.first) * shape().columns + left;
          if (bits > 0) {
            unpack_bits(&tile[(row - top) * line_bytes], count, bits, target);
          } else {
            type_.to_float(&tile[(row - top) * line_bytes], count, false, target);
          }
        }
      }
    }
  }

  fs::path path_;
  SampleType type_;
  bool swapped_;
  std::vector<Page> pages_;
};

/// Oak Ridge's cameras keep it in a private tag, as "RotationActual:12.5".
std::vector<double> angle_in_tags(const File& file) {
  constexpr std::uint32_t kRotationTag = 65039;
  const TIFFField* field = TIFFFindField(file.get(), kRotationTag, TIFF_ASCII);
  std::uint32_t length = 0;
  const char* text = nullptr;
  if (field == nullptr || TIFFFieldReadCount(field) != TIFF_VARIABLE2 ||
      TIFFGetField(file.get(), kRotationTag, &length, &text) == 0 || text == nullptr)
    return {};
  const std::vector<std::string_view> parts = split({text, strnlen(text, length)}, ":");
  const std::optional<double> angle = parse_number(parts.back());
  return angle && parts.front() == "RotationActual" ? std::vector{*angle} : std::vector<double>();
}

/// ImageJ stores the channels of a slice together.
Stack by_channel(const Stack& pages, Index channels) {
  std::vector<Index> order;
  for (Index channel = 0; channel < channels; ++channel) {
    for (Index page = channel; page < pages->shape().frames; page += channels) order.push_back(page);
  }
  return select_frames(pages, std::move(order));
}

std::vector<NamedSeries> divide_pages(const Stack& all, const std::vector<Description::Series>& series) {
  std::vector<NamedSeries> divided;
  Index first = 0;
  for (const Description::Series& one : series) {
    std::vector<Index> pages(static_cast<std::size_t>(one.pages));
    std::iota(pages.begin(), pages.end(), first);
    first += std::ssize(pages);
    divided.push_back({one.name, select_frames(all, std::move(pages))});
  }
  return divided;
}

}  // namespace

bool is_tiff(const fs::path& path) {
  constexpr char kClassic = 42;
  constexpr char kBigTiff = 43;
  std::string magic(4, '\0');
  std::ifstream(path, std::ios::binary).read(magic.data(), 4);
  if (magic.starts_with("MM")) std::swap(magic[2], magic[3]);
  return (magic.starts_with("II") || magic.starts_with("MM")) &&
         (magic[2] == kClassic || magic[2] == kBigTiff) && magic[3] == 0;
}

ArrayFile read_array(const fs::path& path) {
  const File file(path, "rmc");
  if (file.get() == nullptr) refuse_damaged(path, file.error());
  const auto page_shape = [&] {
    return Shape{1, file.tag<std::uint32_t>(TIFFTAG_IMAGELENGTH),
                 file.tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH)};
  };
  const SampleType type = sample_type(file, path);
  StackInfo info{.shape = page_shape(), .integer_limit = type.integer_limit()};
  require_usable(info.shape, path.string());
  if (file.tag<std::uint32_t>(TIFFTAG_IMAGEDEPTH) > 1)
    throw InputError("{} holds a volume in one page; save it with a page for each frame", path.string());
  const char* text = file.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION);
  const Description description =
      parse_description(text != nullptr ? text : "", info.shape, file.tag<float>(TIFFTAG_XRESOLUTION));
  info.pixel_size_m = description.pixel_size_m;
  const std::vector<double> angles = angle_in_tags(file);
  const double stated_images = description.images;

  const std::uint64_t file_size = fs::file_size(path);
  const int bits = packed_bits(file);
  if (bits > 0) info.integer_limit = bits > 1 ? std::optional((1 << bits) - 1) : std::nullopt;
  const std::uint64_t page_bytes =
      bits > 0 ? info.shape.rows * ((info.shape.columns * bits + 7) / 8) : info.shape.count() * type.bytes;
  std::vector<Description::Series> series = description.series;
  std::vector<Page> pages;
  do {
    if (!pages.empty() && (file.tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0)
      continue;  // A thumbnail.
    if (const Shape shape = page_shape(); shape != info.shape || sample_type(file, path) != type) {
      throw InputError(
          "page {} of {} is {} x {}, or of another type than its first, which is {} x {}; all frames must "
          "have one size",
          pages.size(), path.string(), shape.rows, shape.columns, info.shape.rows, info.shape.columns);
    }
    if (const char* own = pages.empty() ? nullptr : file.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION);
        own != nullptr && *own == '{')
      std::ranges::copy(parse_description(own, info.shape, 0).series, std::back_inserter(series));
    pages.push_back(locate_page(file, path, file_size, page_bytes));
    if (pages.size() == 1 && pages.front().raw_offset == 0) {
      const auto height =
          file.tag<std::uint32_t>(TIFFIsTiled(file.get()) != 0 ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP);
      info.piece = {1, std::clamp<Index>(height, 1, info.shape.rows), info.shape.columns};
    }
  } while (TIFFReadDirectory(file.get()) != 0);
  if (!file.error().empty()) refuse_damaged(path, file.error());

  // Past 4 GB, ImageJ and tifffile describe only the first page, and the others follow its data.
  if (stated_images > static_cast<double>(pages.size())) {
    const std::uint64_t first = pages.front().raw_offset;
    if (pages.size() > 1 || first == 0 ||
        stated_images >
            std::floor(static_cast<double>(file_size - first) / static_cast<double>(page_bytes))) {
      refuse_damaged(path, fmt::format("it should hold {} images", stated_images));
    }
    for (std::uint64_t i = 1; i < static_cast<std::uint64_t>(stated_images); ++i)
      pages.push_back({0, first + i * page_bytes});
  }
  const Index members = description.members.count();
  if (std::ssize(pages) % members != 0)
    refuse_damaged(path, fmt::format("it should hold {} volumes", members));
  if (description.members.empty() && description.axes.size() > 1 &&
      description.pages() == static_cast<double>(pages.size())) {
    throw InputError("{} holds {} images, as of several channels or times; save one stack of views",
                     path.string(), fmt::join(description.axes, " x "));
  }
  info.shape.frames = std::ssize(pages);
  info.is_image = pages.size() == 1;
  require_usable(info.shape, path.string());
  double declared = 0;
  for (const Description::Series& one : series) declared += one.pages >= 1 ? std::floor(one.pages) : HUGE_VAL;
  const auto held = static_cast<double>(pages.size());
  if (declared > held && series.size() == description.series.size() && (pages.size() > 1 || *text != '{'))
    refuse_damaged(path, fmt::format("it declares {} planes, and holds {}", declared, held));
  ArrayFile array{
      .format = "TIFF",
      .stack = rescale(
          std::make_shared<Pages>(info, path, type, TIFFIsByteSwapped(file.get()) != 0, std::move(pages)),
          description.scaling, path.string()),
      .files = {path},
      .angles_degrees = angles};
  if (!description.members.empty()) {
    array.members = description.members;
    if (array.members.kind == Members::Kind::channels) array.stack = by_channel(array.stack, members);
  }
  // A stack that was appended to page by page has a series for each page.
  if (series.size() > 1 && declared == held && static_cast<double>(series.size()) < held)
    sort_series(divide_pages(array.stack, series), path, array);
  return array;
}

}  // namespace resqtomo::datasets::tiff
