#pragma once

#include "model/slice_model.hpp"
#include "resqtomo/app/slice.hpp"

namespace resqtomo::app {

/// What a slice's residual is compared with. It is measured before the solve takes the sinogram.
class MisfitScale {
 public:
  MisfitScale(const Plan& plan, const Sinogram& sinogram);

  /// Fills in the summary from the mean square of the weighted residual over all samples.
  void rate(double mean_square, SliceSummary& summary) const;

 private:
  double noise_;
  double spread_;
};

/// That mean square for an image that no solver made, from a few of the views.
double sampled_residual(const SliceModel& model, std::span<const float> image, const Sinogram& sinogram);

}  // namespace resqtomo::app
