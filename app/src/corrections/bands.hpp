// Measures of a band of neighbouring columns, view by view, for the air's level.
#pragma once

#include <array>
#include <optional>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// A value for each view, where it is known.
using ViewSeries = std::vector<std::optional<double>>;

/// The bands that are tried, as parts of the detector. Levels are measured in one of at most the second.
inline constexpr std::array<Index, 5> kBandParts{32, 16, 10, 8, 5};

/// An even number, with two columns or more in each half unless the detector is tiny.
Index band_width(Index columns, Index parts);

/// Each view's rise from the left half of a band to the right half.
std::vector<double> rises(const Sinogram& sinogram, datasets::Interval band);

/// The columns at one end of the detector that no view can use, as behind a slit. Their values are made up.
Index blind_columns(const Sinogram& sinogram, bool right, Index most);

/// The mean of some columns in each view, without a bend.
std::vector<double> band_means(const Sinogram& sinogram, datasets::Interval columns, double bend = 0);

/// The noise of those means, from the band's two halves, whose difference the flux does not change.
double band_noise(const Sinogram& sinogram, datasets::Interval columns);

/// The outermost usable columns: few enough to be air beside an object that nearly fills the field.
datasets::Interval edge_band(const Sinogram& sinogram, bool right);

/// The noise of a series from its second differences, which a slow drift does not reach.
double scatter(const std::vector<double>& series);

double mean_of_known(const ViewSeries& series);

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

/// That of a band's middle.
inline double place_of(datasets::Interval band, Index columns) {
  return place_of(static_cast<double>(band.first) + 0.5 * static_cast<double>(band.count - 1), columns);
}

}  // namespace resqtomo::app
