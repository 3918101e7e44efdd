// Decides once for a scan whether the ends of the detector see air. docs/corrections.md gives the reasons.
#pragma once

#include "corrections/bands.hpp"

namespace resqtomo::app {

/// Columns that see air, and what they read.
struct AirBand {
  datasets::Interval columns;
  ViewSeries levels{};  ///< Over all rows, without the beam's bend. Empty if the user named the columns.

  /// By how much a row may read more than those levels, and still see air.
  double tolerance = 0;

  /// The share of a row's steady departure from the levels that is not noise.
  double own_share = 1;

  /// The part of the levels' mean that comes from stripes and the noise of the flats, and not from the beam.
  double of_stripes = 0;
};

struct ScanAir {
  std::vector<AirBand> bands{};  ///< None, one or two, from left to right.

  /// What an uneven beam adds at the detector's ends, beyond a straight line. It is a parabola.
  double bend = 0;
};

/// `rows` are spread over the scan's height.
ScanAir find_air(std::span<const Sinogram> rows, bool may_bend);

}  // namespace resqtomo::app
