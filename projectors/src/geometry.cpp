#include "resqtomo/projectors/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

namespace resqtomo::projectors {
namespace {

// The kernels hold positions in 32.32 fixed point; this leaves them ample room.
constexpr Index kLargestExtent = Index{1} << 24;

void require_extent(const char* name, Index value) {
  if (value < 1 || value > kLargestExtent) {
    throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                                "; it must be from 1 to " + std::to_string(kLargestExtent));
  }
}

}  // namespace

Geometry::Geometry(Index size, std::vector<double> angles_radians, std::optional<Index> columns,
                   std::optional<double> center, Support support, std::vector<double> shifts)
    : size_(size),
      angles_radians_(std::move(angles_radians)),
      columns_(columns.value_or(size)),
      center_(center.value_or(0.5 * static_cast<double>(columns_ - 1))),
      support_(support),
      shifts_(std::move(shifts)) {
  require_extent("size", size_);
  require_extent("columns", columns_);
  require_extent("the number of angles", views());
  if (!(std::abs(center_) <= kLargestExtent)) {
    throw std::invalid_argument("center is " + std::to_string(center_) + "; it must be a detector column");
  }
  for (Index view = 0; view < views(); ++view) {
    if (!std::isfinite(angles_radians_[view])) {
      throw std::invalid_argument("angle " + std::to_string(view) + " is not a finite number");
    }
  }
  if (!shifts_.empty() && std::ssize(shifts_) != views()) {
    throw std::invalid_argument("shifts has " + std::to_string(shifts_.size()) + " values, but there are " +
                                std::to_string(views()) + " angles; give one for each, or none");
  }
  for (Index view = 0; view < std::ssize(shifts_); ++view) {
    if (!(std::abs(center_of(view)) <= kLargestExtent)) {
      throw std::invalid_argument("shift " + std::to_string(view) + " is " + std::to_string(shifts_[view]) +
                                  "; added to the center, it must give a detector column");
    }
  }
}

ColumnSpan Geometry::center_span() const {
  if (shifts_.empty()) return {center_, center_};
  const auto [least, greatest] = std::ranges::minmax(shifts_);
  return {center_ + least, center_ + greatest};
}

Range Geometry::support_of_row(Index row) const {
  if (support_ == Support::square) return {0, size_};
  // In half pixels every coordinate is an integer, so the disc is exactly symmetric.
  const Index y = 2 * row - (size_ - 1);
  const auto reach = static_cast<Index>(std::sqrt(static_cast<double>(size_ * size_ - y * y)));
  const Index begin = std::max<Index>(0, (size_ - reach) / 2);
  return {begin, size_ - begin};
}

std::vector<double> even_angles(Index count, double first, double last) {
  require_extent("the number of angles", count);
  std::vector<double> angles(count);
  for (Index i = 0; i < count; ++i) {
    angles[i] = first + (last - first) * static_cast<double>(i) / static_cast<double>(count);
  }
  return angles;
}

}  // namespace resqtomo::projectors
