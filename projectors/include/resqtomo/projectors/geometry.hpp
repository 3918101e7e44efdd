#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace resqtomo::projectors {

using Index = std::int64_t;

/// The pixels that a projector sees. It reads the others as zero and writes zero to them.
enum class Support {
  square,  ///< Every pixel.
  disc,    ///< Pixels whose centre is within `size / 2` of the image's centre.
};

/// A half-open range of indices.
struct Range {
  Index begin = 0;
  Index end = 0;
};

/// The least and the greatest of some detector columns.
struct ColumnSpan {
  double least = 0;
  double greatest = 0;
};

/// One parallel-beam slice: a square image, a line detector, and the angles between them.
///
/// The image is row-major with row 0 on top, centred on the rotation axis, and a pixel is one detector
/// column wide. With `x = column - (size-1)/2` and `y = (size-1)/2 - row`, a point lands on detector
/// column `center_of(view) + x cos(theta) + y sin(theta)`. A sinogram is (view, column), row-major.
class Geometry {
 public:
  /// The detector is as wide as the image unless `columns` is given. `center` is a zero-based column with
  /// pixel centres on integers, by default the middle. The angles may have any order, spacing and range.
  /// `shifts` is empty, or has the columns by which each view's axis lies to the right of `center`.
  /// Throws std::invalid_argument on an empty size, a wrong number of shifts or a value that is not finite.
  Geometry(Index size, std::vector<double> angles_radians, std::optional<Index> columns = std::nullopt,
           std::optional<double> center = std::nullopt, Support support = Support::square,
           std::vector<double> shifts = {});

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Index views() const { return static_cast<Index>(angles_radians_.size()); }
  [[nodiscard]] double center() const { return center_; }
  [[nodiscard]] Support support() const { return support_; }
  [[nodiscard]] const std::vector<double>& angles_radians() const { return angles_radians_; }
  [[nodiscard]] const std::vector<double>& shifts() const { return shifts_; }

  /// The column on which the rotation axis lands in one view.
  [[nodiscard]] double center_of(Index view) const {
    return shifts_.empty() ? center_ : center_ + shifts_[view];
  }

  /// How far `center_of` goes to either side, over all views.
  [[nodiscard]] ColumnSpan center_span() const;

  [[nodiscard]] Index pixels() const { return size_ * size_; }
  [[nodiscard]] Index samples() const { return views() * columns_; }

  /// The columns of an image row that are inside the support. It is the same with rows and columns swapped.
  [[nodiscard]] Range support_of_row(Index row) const;

 private:
  Index size_;
  std::vector<double> angles_radians_;
  Index columns_;
  double center_;
  Support support_;
  std::vector<double> shifts_;
};

/// `count` angles from `first` in equal steps, with `last` left out.
std::vector<double> even_angles(Index count, double first = 0, double last = 3.14159265358979323846);

/// Whether the views go all the way round, so that each ray is also seen from the other side.
bool is_full_turn(const std::vector<double>& angles_radians);

/// The range of directions that each view stands for. They sum to pi, or less if a wedge is missing, and
/// views that repeat a direction share it.
std::vector<double> angular_weights(const std::vector<double>& angles_radians);

}  // namespace resqtomo::projectors
