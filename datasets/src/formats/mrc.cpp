// MRC2014 (Cheng et al., 2015), and the older files of IMOD and FEI. ITK's reader cannot take float16, so the
// header is read here.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "formats/file_draft.hpp"
#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "formats/stored_slice.hpp"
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
  std::array<std::int32_t, 4> unused_too;
  std::array<std::int16_t, 2> record_sizes;  // IMOD's nint and nreal.
  std::array<std::int32_t, 5> also_unused;
  std::int32_t imod_stamp;
  std::int32_t imod_flags;
  std::array<std::int32_t, 12> imod_and_origin;
  std::array<char, 4> mark;
  std::array<char, 4> machine;
  float deviation;
  std::int32_t label_count;
  std::array<std::array<char, 80>, 10> labels;
};
static_assert(sizeof(MrcHeader) == 1024 && offsetof(MrcHeader, record_sizes) == 128 &&
              offsetof(MrcHeader, mark) == 208);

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
  // These two fields are not words of four bytes.
  std::ranges::reverse(header.extended_type);
  std::ranges::reverse(header.record_sizes);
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
  if (!label.starts_with(kScalingLabel) || (header.mode != 6 && header.mode != 0)) return {};
  const std::vector<std::string_view> numbers = split(trim(label.substr(kScalingLabel.size())), " ");
  return {parse_number(numbers.front()).value_or(NAN), parse_number(numbers.back()).value_or(NAN)};
}

/// What microscopes record for each view after the header.
struct ViewRecords {
  std::vector<double> tilts{};
  std::optional<double> pixel_size_m{};
};

class ExtendedHeader {
 public:
  ExtendedHeader(const raw::Layout& layout, const MrcHeader& header)
      : header_(header),
        swapped_(layout.big_endian),
        bytes_(raw::bytes_at(layout.path, sizeof(header), std::min(header.extended_bytes, kLongestRecords))) {
  }

  [[nodiscard]] ViewRecords records() const {
    const std::string_view type(header_.extended_type.data(), 4);
    const Index integers = header_.record_sizes[0];
    const Index reals = header_.record_sizes[1];
    if (type == "CCP4" || type == "MRCO") return {};
    if (type.starts_with("FEI")) {
      constexpr Index kLeastRecord = 164;
      const Index size = bytes_.size() >= sizeof(std::int32_t) ? at<std::int32_t>(0) : 0;
      return size < kLeastRecord ? ViewRecords() : read<double>(size, 100, 156);
    }
    if (reals > 0 && integers == size_of_serial_em(reals)) {
      if (reals % 2 == 0) return {};  // The lowest flag stands for the tilt.
      return read<std::int16_t>(integers, 0, std::nullopt, 100);
    }
    // FEI's old records are Agard's, with 32 floats. They often lack these sizes.
    constexpr Index kOldRecord = 128;
    const Index size = 4 * (integers + reals);
    if (reals > 0 && integers >= 0 && size != kOldRecord)
      return read<float>(size, 4 * integers, std::nullopt);
    if (type == "SERI" || (header_.imod_stamp == kImodStamp && size != kOldRecord)) return {};
    return read<float>(kOldRecord, 0, 44);
  }

 private:
  static constexpr std::int32_t kLongestRecords = 1 << 26;

  /// SerialEM states the size of a record, and flags for the items that it has.
  static Index size_of_serial_em(Index flags) {
    constexpr std::array kItemBytes{2, 6, 4, 2, 2, 4, 2, 4, 2, 4, 2};
    Index size = 0;
    for (std::size_t item = 0; item < kItemBytes.size(); ++item)
      size += (flags >> item & 1) * kItemBytes[item];
    return size;
  }

  template <typename Number>
  [[nodiscard]] Number at(Index offset) const {
    std::array<char, sizeof(Number)> bytes{};
    std::copy_n(&bytes_[offset], bytes.size(), bytes.begin());
    if (swapped_) std::ranges::reverse(bytes);
    return std::bit_cast<Number>(bytes);
  }

  template <typename Number>
  [[nodiscard]] ViewRecords read(Index size, Index tilt_at, std::optional<Index> pixel_at,
                                 double per_degree = 1) const {
    const Index views = header_.extents[2];
    if (size * views > std::ssize(bytes_)) return {};
    ViewRecords found;
    for (Index view = 0; view < views; ++view)
      found.tilts.push_back(at<Number>(view * size + tilt_at) / per_degree);
    if (!std::ranges::all_of(found.tilts, [](double tilt) { return std::abs(tilt) <= 360; })) return {};
    constexpr double kLargestPixel = 1e-3;
    if (const double pixel = pixel_at ? at<Number>(*pixel_at) : 0;
        pixel > kAngstrom / 100 && pixel < kLargestPixel)
      found.pixel_size_m = pixel;
    return found;
  }

  const MrcHeader& header_;
  bool swapped_;
  std::string bytes_;
};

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
  ViewRecords records = ExtendedHeader(layout, header).records();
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
  header.mode = by_depth(layout, 2, 6, 0);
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
  const std::optional<Scaling> scaling = layout.scaling();
  const std::string label =
      scaling ? fmt::format("{}{:.9g} {:.9g}", kScalingLabel, scaling->factor, scaling->offset)
              : "ResQTomo, values in " + layout.units;
  header.labels[0].fill(' ');
  label.copy(header.labels[0].data(), header.labels[0].size());
  return {reinterpret_cast<const char*>(&header), sizeof(header)};
}

std::unique_ptr<VolumeDraft> open_mrc_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  VolumeLayout stored = layout;
  stored.signed_bytes = true;
  return open_headed_draft(paths, stored, mrc_header);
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
          .open_draft = open_mrc_draft};
}

}  // namespace resqtomo::datasets
