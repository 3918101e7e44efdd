// The robust loss: samples that no image explains, such as bright spots of several pixels, lose their weight.
#pragma once

#include <span>
#include <vector>

#include "resqtomo/app/sinogram.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::app {

/// A sample that is far from the same column in the views before and after it.
struct Suspect {
  Index at;
  float change;  ///< What would bring it to the median of those views.
  float share;   ///< Of its weight, under a loss that grows only linearly so far out.
};

/// It needs no image. Thin, dense parts of the object are among them if views are few, so a solve must judge
/// them. `least_noise` is the error that a sample has even without noise.
std::vector<Suspect> find_suspects(const Sinogram& sinogram, const projectors::Geometry& geometry,
                                   double least_noise);

/// How far each sample is from `predicted`, in standard deviations. What a sample's surroundings share with
/// it does not count, since that is an error of the model, as from scatter; nor does what a slight move of an
/// edge explains.
std::vector<float> outlier_scores(const Sinogram& sinogram, std::span<const float> predicted,
                                  double least_noise);

/// The share of its weight that Cauchy's loss leaves a sample with this score.
float robust_share(float score);

/// A spot stands out from the views beside it, and so is a suspect. If most clear outliers are not, the image
/// has failed to follow something real, such as fringes. Then only the scores above all of those are kept.
void spare_fine_structure(std::span<const Suspect> suspects, std::span<float> scores);

/// Gives each clear outlier, with its fringe, weight zero and the predicted value. Returns their number.
Index leave_out_outliers(Sinogram& sinogram, std::span<const float> scores, std::span<const float> predicted);

}  // namespace resqtomo::app
