// Tells a beam that differs from its flats from stripes, in the columns that see air.
#pragma once

#include "corrections/bands.hpp"

namespace resqtomo::app {

/// What such a beam adds to the line integrals at a place on the detector.
struct BeamShape {
  double offset = 0;
  double tilt = 0;
  double bend = 0;
  double bend_error = 0;
  double band_error = 0;  ///< The standard deviation that stripes and noise leave in a band's mean.

  [[nodiscard]] double line_at(double place) const { return offset + tilt * place; }
};

/// A band of air, and the mean over the views of each of the detector's columns.
struct SteadyBand {
  datasets::Interval columns;
  std::span<const double> means;
};

/// The posterior mean over models with and without each term, and with and without wide stripes. A term that
/// stripes could have made thus fades out. A tilt and a bend need two bands. `unit` is 1 for true line
/// integrals, and the sample's contrast for values in any other unit.
BeamShape fit_beam(std::span<const SteadyBand> bands, bool may_bend, double unit);

}  // namespace resqtomo::app
