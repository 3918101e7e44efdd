// Decides once for a scan whether the ends of the detector see air. docs/corrections.md gives the reasons.
#pragma once

#include <array>
#include <optional>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// A value for each view, where it is known.
using ViewSeries = std::vector<std::optional<double>>;

/// Columns that see air, and what they read.
struct AirBand {
  datasets::Interval columns;
  ViewSeries levels{};  ///< Over all rows, without the beam's bend. Empty if the user named the columns.

  /// By how much a row may read more than those levels, and still see air.
  double tolerance = 0;

  /// The share of a row's steady departure from the levels that is not noise.
  double own_share = 1;
  double error = 0;  ///< That which stripes and the noise of the flats leave in a steady level.
};

struct ScanAir {
  std::vector<AirBand> bands{};  ///< None, one or two, from left to right.

  /// What an uneven beam adds at the detector's ends, beyond a straight line. It is a parabola.
  double bend = 0;
};

/// `rows` are spread over the scan's height.
ScanAir find_air(std::span<const Sinogram> rows, bool may_bend);

/// The mean of some columns in each view, without a bend.
std::vector<double> band_means(const Sinogram& sinogram, datasets::Interval columns, double bend = 0);

/// The noise of those means, from the band's two halves, whose difference the flux does not change.
double band_noise(const Sinogram& sinogram, datasets::Interval columns);

/// The outermost usable columns: few enough to be air beside an object that nearly fills the field.
datasets::Interval edge_band(const Sinogram& sinogram, bool right);

/// The noise of a series from its second differences, which a slow drift does not reach.
double scatter(const std::vector<double>& series);

/// The value at `at` of the straight line through the known values within `reach`, or further if needed.
double local_line(const ViewSeries& series, Index at, Index reach);

/// The groups in which views are judged. Their means have little noise, and the object has turned little.
Index air_groups(Index views);

/// The range of a row's values, apart from bad pixels.
double row_contrast(const Sinogram& sinogram);

/// A column's place from -1 to 1.
inline double place_of(double column, Index columns) {
  return 2 * column / static_cast<double>(std::max<Index>(1, columns - 1)) - 1;
}

}  // namespace resqtomo::app
