// The stripes of a row, as far as the means of its views show them without an image.
//
// A stripe is an error of one detector pixel, or of a few, that lasts through the scan. In each octave of
// width, the stripes and what the object leaves in the mean are taken as random, with variances that the scan
// itself gives. The estimate is then Wiener's. docs/corrections.md gives the method.
#pragma once

#include <functional>
#include <optional>

#include "model/cleaning/symmetry.hpp"

namespace resqtomo::app {

struct Stripes {
  /// For each column: the steady offset, and its drifts as in `cosine_over_scan`.
  Lines offsets;

  /// For each octave, the variance of what the steady offsets miss.
  std::vector<Line> missed;

  void subtract_from(Sinogram& sinogram) const;
};

/// The groups of views of some consecutive rows, before any correction but the flat's.
struct RowsAround {
  std::vector<Lines> rows{};
  Index own = 0;
};

struct StripeSearch {
  std::span<const double> angles_radians;
  double center = 0;
  double attenuation = 0;  ///< The object's typical value.
  bool insists = false;    ///< Stripes are estimated even if they do not stand clear of the noise.

  /// If given, it is asked once the row is known to have stripes.
  std::function<RowsAround()> rows_around{};
};

/// Nothing if the row has none, or is too small to judge.
std::optional<Stripes> find_stripes(const Sinogram& sinogram, const StripeSearch& search);

/// How clearly the pattern of these offsets moves across the detector as the sample turns. Stripes stand
/// still, and give about 1. Layers around a point beside the axis move, and give more.
double motion_of(const Line& offsets, const Sinogram& sinogram, std::span<const double> angles_radians);

}  // namespace resqtomo::app
