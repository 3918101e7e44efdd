// The search for the rotation axis. docs/automatic.md gives the methods.
#pragma once

#include <optional>
#include <span>

#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {

struct CenterEstimate {
  double center = 0;
  double error = 0;  ///< Its standard error, in columns.
  bool sure = false;
};

/// The column of the rotation axis in one sinogram.
CenterEstimate estimate_center(const Sinogram& sinogram, std::span<const double> angles_radians);

/// Unless it `doubts_air`, a tilt of the air does not count as an error of the centroids.
CenterEstimate estimate_center(const Sinogram& sinogram, std::span<const double> angles_radians,
                               bool doubts_air);

/// The axis across the detector: `center + slope * row`.
struct AxisLine {
  double center = 0;
  double slope = 0;
  bool sure = true;
  double error = 0;  ///< The scatter of the rows about it, or else their standard error, in columns.
};

/// The line through the estimates of several rows. Without a given slope it has one only if they clearly show
/// it.
AxisLine fit_axis(std::span<const double> rows, std::span<const CenterEstimate> estimates,
                  std::optional<double> slope);

}  // namespace resqtomo::app
