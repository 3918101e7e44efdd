#pragma once

#include "diagnosis/quick_fit.hpp"

namespace resqtomo::app {

/// Some sinograms of one scan, at different heights.
struct Bands {
  std::vector<Sinogram> sinograms{};
  std::vector<double> rows{};
  std::vector<double> angles_radians{};
  bool non_negative = true;

  /// The same with each view moved back.
  [[nodiscard]] Bands moved_back(const std::vector<double>& shifts) const;

  /// The line through their axes.
  [[nodiscard]] AxisLine axis() const;

  /// The variance that coarse reconstructions at this width leave of what moves, summed over the sinograms.
  [[nodiscard]] double residual(const AxisLine& line, Index width) const;
};

/// Each view's shift across the axis, in columns. It starts from the views' centroids, or from matching each
/// to the next, and then matches each to the projection of a coarse reconstruction, from coarse to fine. It
/// ends before that image would be wider than `largest_grid`.
std::vector<double> find_shifts_across(const Bands& bands, Index largest_grid, const Poll& poll);

/// A shift of `c + a cos + b sin` only moves the axis and the object, so no scan can show it. This removes
/// the one that leaves the most views in place, or else the least shifts in all. Without `with_axis`, `c`
/// stays.
void remove_translation(std::vector<double>& shifts, std::span<const double> angles_radians, bool with_axis);

/// Whether the views jump from one to the next, more than the object's own motion explains.
bool seems_to_jitter(const Sinogram& sinogram, std::span<const double> angles_radians);

}  // namespace resqtomo::app
