// FITS through CFITSIO: the images or the cube of a file, compressed or not. Its rows are not flipped.
#include <fitsio.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cmath>
#include <mutex>

#include "fork_safe.hpp"
#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/instruments.hpp"

namespace resqtomo::datasets {
namespace {

/// An open file. Not every build of the library is thread-safe, so only one exists at a time.
class FitsFile {
 public:
  explicit FitsFile(const std::filesystem::path& path)
      : lock_(fork_safe_mutex<FitsFile, std::mutex>()), path_(path) {
    fitsfile* opened = nullptr;
    fits_open_diskfile(&opened, path.c_str(), READONLY,
                       &status_);  // It takes no brackets in a name for a filter.
    file_.reset(opened);
    check();
  }

  /// Calls a function of the library with the file first and the status last.
  template <typename Function, typename... Arguments>
  void call(Function function, Arguments... arguments) {
    function(file_.get(), arguments..., &status_);
    check();
  }

  std::optional<double> number(const char* key) {
    double value = 0;
    int status = 0;
    return fits_read_key(file_.get(), TDOUBLE, key, &value, nullptr, &status) == 0 ? std::optional(value)
                                                                                   : std::nullopt;
  }

  std::string text(const char* key) {
    std::array<char, FLEN_VALUE> value{};
    int status = 0;
    return fits_read_key(file_.get(), TSTRING, key, value.data(), nullptr, &status) == 0 ? value.data() : "";
  }

  /// Goes to the next header and data unit, which has this number from 1. Returns its kind, or nothing past
  /// the last. Cameras may add any bytes there.
  std::optional<int> move_on_to(int unit) {
    LONGLONG end = 0;
    if (unit > 1) call(ffghadll, nullptr, nullptr, &end);
    int kind = 0;
    if (ffmahd(file_.get(), unit, &kind, &status_) != 0 && unit > 1 &&
        !raw::bytes_at(path_, end, 8).starts_with("XTENSION")) {
      status_ = 0;
      fits_clear_errmsg();
      return std::nullopt;
    }
    check();
    return kind;
  }

 private:
  void check() const {
    if (status_ == 0) return;
    std::array<char, FLEN_STATUS> cause{};
    fits_get_errstatus(status_, cause.data());
    fits_clear_errmsg();
    throw InputError("{} is truncated or damaged, or holds no image ({}); copy it again", path_.string(),
                     cause.data());
  }

  struct Closer {
    void operator()(fitsfile* file) const {
      int status = 0;
      fits_close_file(file, &status);
    }
  };

  std::scoped_lock<std::mutex> lock_;
  const std::filesystem::path& path_;
  std::unique_ptr<fitsfile, Closer> file_;
  int status_ = 0;
};

/// Holds no file open, so that a series of any length stays within the limit on open files.
class FitsImage final : public FrameStack {
 public:
  FitsImage(StackInfo info, std::filesystem::path path, int unit)
      : FrameStack(info), path_(std::move(path)), unit_(unit) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    FitsFile file(path_);
    file.call(ffmahd, unit_, nullptr);
    const Index count = rows.count * shape().columns;
    for (Index frame = frames.first; frame < frames.first + frames.count; ++frame, out += count) {
      int has_blanks = 0;
      file.call(ffgpve, 1, 1 + (frame * shape().rows + rows.first) * shape().columns, count, NAN, out,
                &has_blanks);
    }
  }

  std::filesystem::path path_;
  int unit_;
};

std::optional<double> fits_integer_limit(int type) {
  if (type < 0) return std::nullopt;
  if (type == USHORT_IMG) return 65535;
  if (type == SBYTE_IMG) return 127;
  if (type == BYTE_IMG) return 255;
  return type == SHORT_IMG ? std::optional(32767) : std::nullopt;
}

/// One header and data unit with an image or a cube.
struct FitsUnit {
  std::string name;
  Stack stack;
  std::optional<double> angle;
};

std::optional<double> fits_angle(FitsFile& file) {
  for (const char* key : {"ROT_ANG", "ROTANGLE", "ROTATION", "ANGLE", "THETA", "OMEGA"}) {
    if (const auto angle = file.number(key)) return angle;
  }
  return std::nullopt;
}

Stack open_fits_unit(FitsFile& file, const std::filesystem::path& path, int unit) {
  std::array<LONGLONG, 9> extents{};
  int bits = 0;
  int rank = 0;
  file.call(ffgiprll, static_cast<int>(extents.size()), &bits, &rank, extents.data());
  raw::Layout layout{.path = path,
                     .extents = {extents.begin(), extents.begin() + std::min<Index>(rank, extents.size())}};
  const Shape shape = raw::shape_of(layout.extents, path.string());
  int type = 0;
  file.call(ffgiet, &type);
  const StackInfo info{
      .shape = shape, .integer_limit = fits_integer_limit(type), .is_image = shape.frames == 1};

  LONGLONG begin = 0;
  LONGLONG end = 0;
  file.call(ffghadll, nullptr, &begin, &end);
  if (static_cast<LONGLONG>(file_size(path)) < end && !raw::is_gzip(path) && file.text("ZIMAGE").empty() &&
      !file.number("BLANK")) {
    // Some cameras leave out the padding of the last block, which the library insists on.
    layout.offset = begin;
    layout.type = {bits < 0           ? SampleType::Family::floating_point
                   : bits == BYTE_IMG ? SampleType::Family::unsigned_integer
                                      : SampleType::Family::signed_integer,
                   std::abs(bits) / 8};
    layout.big_endian = true;
    layout.scaling = {file.number("BSCALE").value_or(1), file.number("BZERO").value_or(0)};
    return join_frames({raw::open("FITS", path, layout).stack}, info);
  }
  if (!file.text("DATASUM").empty()) {
    int of_data = 0;
    int of_header = 0;  // Editing a header breaks its sum, and harms no sample.
    file.call(ffvcks, &of_data, &of_header);
    if (of_data < 0) throw InputError("{} is damaged: it fails its checksum; copy it again", path.string());
  }
  return std::make_shared<FitsImage>(info, path, unit);
}

std::vector<FitsUnit> fits_units(const std::filesystem::path& path) {
  FitsFile file(path);
  std::vector<FitsUnit> units;
  std::optional<double> shared_angle;  // A header without an image speaks for those after it.
  for (int unit = 1; const std::optional<int> kind = file.move_on_to(unit); ++unit) {
    int rank = 0;
    if (kind == IMAGE_HDU) file.call(ffgidm, &rank);
    const std::optional<double> angle = fits_angle(file);
    if (rank == 0 && units.empty() && !shared_angle) shared_angle = angle;
    if (rank < 2) continue;
    units.push_back({fmt::format("{}", fmt::join(words_of(file.text("EXTNAME")), " ")),
                     open_fits_unit(file, path, unit), angle ? angle : shared_angle});
    require_usable({std::ssize(units), 1, 1}, path.string());
  }
  if (units.empty())
    throw InputError("{} is truncated or damaged, or holds no image; copy it again", path.string());
  return units;
}

ArrayFile read_fits(const InputFile& input) {
  if (raw::is_gzip(input.path)) raw::require_sound_gzip(input.path);  // The library does not check that.
  const std::vector<FitsUnit> units = fits_units(input.path);
  const Shape& last = units.back().stack->shape();
  static_cast<void>(
      units.back().stack->read({last.frames - 1, 1}, {last.rows - 1, 1}));  // A cut file is refused now.

  // Units with one size, and one name apart from its numbers, are a series. A few are more likely an image
  // and its masks.
  constexpr Index kLeastUnits = 4;
  std::vector<std::vector<FitsUnit>> groups;
  for (const FitsUnit& unit : units) {
    const auto is_alike = [&](const FitsUnit& other) {
      return other.name == unit.name && other.stack->shape() == unit.stack->shape();
    };
    auto group = std::ranges::find_if(groups, is_alike,
                                      [](const auto& one) -> const FitsUnit& { return one.front(); });
    if (group != groups.end() && group->size() == 1 && !reference_named(unit.name, {}) &&
        std::ranges::count_if(units, is_alike) < kLeastUnits)
      group = groups.end();
    (group != groups.end() ? *group : groups.emplace_back()).push_back(unit);
  }
  std::vector<NamedSeries> series;
  for (const std::vector<FitsUnit>& group : groups) {
    NamedSeries& one = series.emplace_back(NamedSeries{.name = group.front().name});
    std::vector<Stack> parts;
    for (const FitsUnit& unit : group) {
      parts.push_back(unit.stack);
      if (unit.angle) one.angles_degrees.push_back(*unit.angle);
    }
    one.stack = join_frames(std::move(parts), group.front().stack->info());
  }
  ArrayFile array{.format = "FITS", .files = {input.path}};
  sort_series(series, input.path, array);
  return array;
}

}  // namespace

Format fits_format() {
  return {.name = "FITS",
          .extensions = {".fits", ".fit", ".fts", ".fits.gz", ".fits.fz"},
          .recognises = [](const InputFile& file) { return file.head.starts_with("SIMPLE  ="); },
          .forms_series = true,
          .open = read_fits};
}

}  // namespace resqtomo::datasets
