// MRC2014 (Cheng et al., 2015), and the older files of IMOD and FEI. ITK's reader cannot take float16, so the
// header is read here.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "formats/file_draft.hpp"
#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

constexpr double kAngstrom = 1e-10;
constexpr std::int32_t kImodStamp = 1146047817;  // The letters "IMOD".
constexpr std::int32_t kFirstMrc2014 = 20140;    // A version is the year times ten, plus the revision.
constexpr char kLittleEndianStamp = 0x44;
constexpr char kBigEndianStamp = 0x11;
constexpr std::string_view kScalingLabel = "ResQTomo scale_factor add_offset ";

struct MrcHeader {
  std::array<std::int32_t, 3> extents;
  std::int32_t mode;
  std::array<std::int32_t, 3> start;
  std::array<std::int32_t, 3> sampling;
  std::array<float, 3> cell;
  std::array<float, 3> cell_angles;
  std::array<std::int32_t, 3> axes;
  float least, most, mean;
  std::int32_t space_group;
  std::int32_t extended_bytes;
  std::array<std::int32_t, 2> unused;
  std::array<char, 4> extended_type;
  std::int32_t version;
  std::array<std::int32_t, 10> unused_too;
  std::int32_t imod_stamp;
  std::int32_t imod_flags;
  std::array<std::int32_t, 12> imod_and_origin;
  std::array<char, 4> mark;
  std::array<char, 4> machine;
  float deviation;
  std::int32_t label_count;
  std::array<std::array<char, 80>, 10> labels;
};
static_assert(sizeof(MrcHeader) == 1024 && offsetof(MrcHeader, mark) == 208);

/// Old files have no valid machine stamp, but only one byte order gives a small mode and a sensible width.
bool is_big_endian(const MrcHeader& header) {
  // A number that fits in two bytes no longer does when its four bytes are reversed.
  const auto small = [](std::int32_t value) { return value >= 0 && value < 65536; };
  if (header.mode != 0) return !small(header.mode);
  return header.machine[0] == kBigEndianStamp ||
         (header.machine[0] != kLittleEndianStamp && !small(header.extents[0]));
}

void swap_bytes(MrcHeader& header) {
  auto* bytes = reinterpret_cast<char*>(&header);
  for (std::size_t at = 0; at < offsetof(MrcHeader, mark); at += 4) std::reverse(bytes + at, bytes + at + 4);
}

SampleType sample_type(const MrcHeader& header, const std::string& name) {
  using Family = SampleType::Family;
  switch (header.mode) {
    case 0: {
      // Bytes are signed since MRC2014. IMOD says which in a flag; for other old files the maximum tells.
      const bool is_signed = header.imod_stamp == kImodStamp
                                 ? (header.imod_flags & 1) != 0
                                 : header.version >= kFirstMrc2014 || header.most <= 127;
      return {is_signed ? Family::signed_integer : Family::unsigned_integer, 1};
    }
    case 1:
      return {Family::signed_integer, 2};
    case 2:
      return {Family::floating_point, 4};
    case 6:
      return {Family::unsigned_integer, 2};
    case 12:
      return {Family::floating_point, 2};
    default:
      throw InputError("{} is damaged, or has MRC mode {}; save it as real numbers, in mode 0, 1, 2, 6 or 12",
                       name, header.mode);
  }
}

Scaling scaling_of(const MrcHeader& header) {
  const std::string_view label(header.labels[0].data(), strnlen(header.labels[0].data(), 80));
  if (!label.starts_with(kScalingLabel) || header.mode != 6) return {};
  const std::vector<std::string_view> numbers = split(trim(label.substr(kScalingLabel.size())), " ");
  return {parse_number(numbers.front()).value_or(NAN), parse_number(numbers.back()).value_or(NAN)};
}

/// What FEI's microscopes record in the extended header.
struct FeiRecords {
  std::vector<double> tilts{};
  std::optional<double> pixel_size_m{};
};

/// The old records have 128 bytes of floats and no type. `FEI1` and `FEI2` give their own size, and hold
/// doubles.
FeiRecords read_fei_records(const std::filesystem::path& path, const MrcHeader& header) {
  const std::string_view type(header.extended_type.data(), 4);
  const bool modern = type.starts_with("FEI");
  const Index views = header.extents[2];
  constexpr Index kOldRecord = 128;
  constexpr Index kLeastModernRecord = 164;
  if (header.extended_bytes < kOldRecord * views || type == "SERI" || type == "CCP4" || type == "MRCO" ||
      (!modern && header.imod_stamp == kImodStamp))
    return {};
  const BinaryFile file = BinaryFile::for_reading(path);
  const auto at = [&]<typename Number>(Index offset, Number value) {
    file.read(Index{sizeof(header)} + offset, std::as_writable_bytes(std::span(&value, 1)));
    return value;
  };
  const Index record = modern ? at(0, std::int32_t{}) : kOldRecord;
  if ((modern && record < kLeastModernRecord) || record * views > header.extended_bytes) return {};
  FeiRecords found;
  for (Index view = 0; view < views; ++view)
    found.tilts.push_back(modern ? at(view * record + 100, 0.0) : at(view * record, 0.0F));
  if (!std::ranges::all_of(found.tilts, [](double tilt) { return std::abs(tilt) <= 360; })) return {};
  constexpr double kLargestPixel = 1e-3;
  if (const double size = modern ? at(156, 0.0) : at(44, 0.0F);
      size > kAngstrom / 100 && size < kLargestPixel)
    found.pixel_size_m = size;
  return found;
}

/// Some programs label unsigned samples as mode 1. Past 32767 they then wrap to the lowest values, and those
/// jumps make a line rougher than it is when read as unsigned.
bool has_wrapped(const FrameStack& stack) {
  constexpr Index kLinesTried = 16;
  constexpr float kRange = 65536;
  const auto [frames, rows, columns] = stack.shape();
  double as_signed = 0;
  double as_unsigned = 0;
  for (Index i = 0; i < kLinesTried; ++i) {
    const std::vector<float> line =
        stack.read({i * frames / kLinesTried, 1}, {(2 * i + 1) * rows / (2 * kLinesTried), 1});
    for (Index t = 1; t < columns; ++t) {
      as_signed += std::abs(line[t] - line[t - 1]);
      as_unsigned +=
          std::abs(line[t] - line[t - 1] + (line[t] < 0 ? kRange : 0) - (line[t - 1] < 0 ? kRange : 0));
    }
  }
  constexpr double kSmoother = 0.9;
  return as_unsigned < kSmoother * as_signed;
}

bool is_mrc(const InputFile& file) {
  return file.head.size() > offsetof(MrcHeader, machine) &&
         file.head.substr(offsetof(MrcHeader, mark), 3) == "MAP";
}

ArrayFile read_mrc(const InputFile& file) {
  const auto& [path, head] = file;
  MrcHeader header{};
  if (head.size() < sizeof(header))
    throw InputError("{} is truncated: it ends inside its header; copy it again", path.string());
  std::memcpy(&header, head.data(), sizeof(header));
  raw::Layout layout{.path = path, .big_endian = is_big_endian(header)};
  if (layout.big_endian) swap_bytes(header);
  if (header.extended_bytes < 0) throw InputError("{} has a damaged header; copy it again", path.string());
  layout.extents.assign(header.extents.begin(), header.extents.end());
  layout.type = sample_type(header, path.string());
  layout.scaling = scaling_of(header);
  layout.compressed = raw::is_gzip(path);
  (layout.compressed ? layout.inner_offset : layout.offset) = Index{sizeof(header)} + header.extended_bytes;
  // Programs that do not know the size write one angstrom, or none.
  if (const double size = header.sampling[0] > 0 ? double{header.cell[0]} / header.sampling[0] : 0;
      std::isfinite(size) && size > 0 && size != 1) {
    layout.pixel_size_m = size * kAngstrom;
  }
  ArrayFile array = raw::open("MRC", path, layout);
  FeiRecords records = layout.compressed || layout.big_endian ? FeiRecords() : read_fei_records(path, header);
  const bool wrapped = header.mode == 1 && has_wrapped(*array.stack);
  if (wrapped || (records.pixel_size_m && !layout.pixel_size_m)) {
    if (wrapped) layout.type.family = SampleType::Family::unsigned_integer;
    if (!layout.pixel_size_m) layout.pixel_size_m = records.pixel_size_m;
    array = raw::open("MRC", path, layout);
  }
  if (wrapped)
    array.notes.assume(
        "{} says that its samples are signed, but they wrap around at 32767, so they are taken as unsigned.",
        path.filename().string());
  array.angles_degrees = std::move(records.tilts);
  if (header.axes != std::array{1, 2, 3} && header.axes != std::array{0, 0, 0}) {
    array.notes.assume("{} maps its axes as {}, {}, {}, but they are taken in their stored order (--order).",
                       path.filename().string(), header.axes[0], header.axes[1], header.axes[2]);
  }
  return array;
}

std::string mrc_header(const VolumeLayout& layout, const SampleStatistics& statistics) {
  const auto [slices, rows, columns] = layout.shape;
  const double size = layout.pixel_size_m.value_or(kAngstrom) / kAngstrom;
  const auto length = [&](Index pixels) { return static_cast<float>(size * static_cast<double>(pixels)); };
  const auto count = static_cast<double>(layout.shape.count());
  const double mean = statistics.sum / count;
  MrcHeader header{};
  header.extents = header.sampling = {static_cast<std::int32_t>(columns), static_cast<std::int32_t>(rows),
                                      static_cast<std::int32_t>(slices)};
  header.mode = layout.sixteen_bits ? 6 : 2;
  header.cell = {length(columns), length(rows), length(slices * layout.slice_step)};
  header.cell_angles = {90, 90, 90};
  header.axes = {1, 2, 3};
  header.least = static_cast<float>(statistics.least);
  header.most = static_cast<float>(statistics.most);
  header.mean = static_cast<float>(mean);
  header.deviation =
      static_cast<float>(std::sqrt(std::max(0.0, statistics.sum_of_squares / count - mean * mean)));
  header.space_group = 1;  // A volume, and not a stack of images.
  header.version = kFirstMrc2014 + 1;
  header.mark = {'M', 'A', 'P', ' '};
  header.machine = {kLittleEndianStamp, kLittleEndianStamp, 0, 0};
  header.label_count = 1;
  const std::string label = layout.sixteen_bits
                                ? fmt::format("{}{:.9g} {:.9g}", kScalingLabel, layout.sixteen_bits->factor,
                                              layout.sixteen_bits->offset)
                                : "ResQTomo, values in " + layout.units;
  header.labels[0].fill(' ');
  label.copy(header.labels[0].data(), header.labels[0].size());
  return {reinterpret_cast<const char*>(&header), sizeof(header)};
}

}  // namespace

Format mrc_format() {
  return {.name = "MRC",
          .extensions = {".mrc", ".mrcs", ".st", ".ali", ".preali", ".rec", ".map"},
          .recognises = is_mrc,
          .signature_is_optional = true,  // Only files since 2000 have it.
          .open = read_mrc,
          .output_extensions = {".mrc"},
          .other_output_endings = {".rec"},
          .open_draft = headed_draft<mrc_header>};
}

}  // namespace resqtomo::datasets
