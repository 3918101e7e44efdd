// The flaws of a real detector. Each acts on one frame of counts, as (row, column).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "resqtomo/datasets/simulate.hpp"

namespace resqtomo::datasets {

/// Spreads the light of each pixel by a Gaussian of `sigma` pixels. The detector's edges mirror it, so none
/// is lost.
void blur_frame(std::span<double> frame, Index columns, double sigma);

/// Errors in each pixel's gain that the flats do not show. They are stripes in a sinogram, and rings in a
/// slice.
class GainErrors {
 public:
  explicit GainErrors(const Simulation& simulation);

  void apply(std::span<double> frame, Index view) const;

 private:
  // Both are added to the line integrals: `steady_ + time * drift_`, as the time runs from -1/2 to 1/2.
  std::vector<double> steady_;
  std::vector<double> drift_;
  Index views_;
};

/// Adds the bright spots of one view, as from stray rays that hit the camera. `open_beam` is in counts.
void add_spots(std::span<double> frame, Index view, double open_beam, const Simulation& simulation);

}  // namespace resqtomo::datasets
