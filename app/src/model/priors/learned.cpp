// `weight/2 (|D(x - g)|^2 + |x - g|^2 / 2)`, which ties the image to a network's guide `g`.
#include "model/prior.hpp"

namespace resqtomo::app {
namespace {

/// The weight over the data's curvature. It is the ratio of the data's noise to the guide's error, and the
/// two rise together. So it varies little: this is the middle of what held-out views choose.
constexpr double kUsualPull = 6;

// These gave the fewest iterations from 128 to 2048 pixels. A bound must hold back the prior, and the data's
// curvature on a whole region of air, which grows with the grid.
constexpr double kLeastPenalty = 2;
constexpr double kPenaltyPerPixel = 0.01;
constexpr double kPenaltyPerPull = 1.5;
constexpr double kGuidedPenaltyShare = 0.1;

/// The true excess was then below 0.002.
constexpr double kGuidedExcess = 0.005;

PriorSetup set_up_learned(const PriorContext& context) {
  const double weight = context.choice.weight;
  return {.regularization = {.tikhonov = weight / 2, .smooth = weight, .grid_rows = context.grid},
          .lagrangian = {.short_memory = context.brief},
          .curvature = {.laplacian = weight, .identity = weight / 2},
          .bound_penalty = kLeastPenalty + kPenaltyPerPixel * static_cast<double>(context.grid) +
                           kPenaltyPerPull * weight / context.data_curvature,
          .penalty_share = kGuidedPenaltyShare,
          .estimated_excess = kGuidedExcess,
          .trusts_estimate = true};
}

}  // namespace

extern const Prior kLearned{.kind = Regularizer::learned,
                            .weight_from_noise =
                                [](const Scales& scales) {
                                  return kUsualPull * static_cast<double>(scales.views) * scales.ray_weight;
                                },
                            .set_up = set_up_learned,
                            .binning_power = 3,
                            .images = 3,
                            .is_guided = true};

}  // namespace resqtomo::app
