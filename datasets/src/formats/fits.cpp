// FITS through CFITSIO: the first image or cube of a file, compressed or not. Its rows are not flipped.
#include <fitsio.h>

#include <array>
#include <cmath>
#include <mutex>

#include "formats/format.hpp"
#include "formats/raw/array.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

/// An open file. Not every build of the library is thread-safe, so only one exists at a time.
class FitsFile {
 public:
  explicit FitsFile(const std::filesystem::path& path) : lock_(mutex()), path_(path) {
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

 private:
  static std::mutex& mutex() {
    static std::mutex one;
    return one;
  }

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

ArrayFile read_fits(const InputFile& input) {
  ArrayFile array{.format = "FITS", .files = {input.path}};
  {
    FitsFile file(input.path);
    int unit = 0;
    for (int rank = 0, kind = 0; rank == 0;) {
      file.call(ffmahd, ++unit, &kind);
      if (kind == IMAGE_HDU) file.call(ffgidm, &rank);
      for (const char* key : {"ROT_ANG", "ROTANGLE", "ROTATION", "ANGLE", "THETA", "OMEGA"}) {
        if (const auto angle = array.angles_degrees.empty() ? file.number(key) : std::nullopt)
          array.angles_degrees = {*angle};
      }
    }
    std::array<LONGLONG, 9> extents{};
    int stored = 0;
    int rank = 0;
    file.call(ffgiprll, static_cast<int>(extents.size()), &stored, &rank, extents.data());
    const Shape shape = raw::shape_of(
        std::vector<Index>(extents.begin(), extents.begin() + std::min<Index>(rank, extents.size())),
        input.path.string());
    file.call(ffgiet, &stored);
    array.stack = std::make_shared<FitsImage>(
        StackInfo{.shape = shape, .integer_limit = fits_integer_limit(stored), .is_image = shape.frames == 1},
        input.path, unit);
  }
  const Shape& shape = array.stack->shape();
  static_cast<void>(
      array.stack->read({shape.frames - 1, 1}, {shape.rows - 1, 1}));  // A cut file is refused now.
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
