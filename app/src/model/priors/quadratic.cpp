// The priors that the active-set method can take: `weight/2 |Dx|^2`, `weight/2 |x|^2`, and none at all.
#include <algorithm>

#include "model/prior.hpp"

namespace resqtomo::app {
namespace {

/// The weight at which a quadratic term pulls as hard as total variation does, where what it squares is
/// `share` of the object's typical value.
double quadratic_weight(const Scales& scales, double share) {
  constexpr double kFaintestObject = 0.01;  // Over the noise. It keeps the weight finite for an empty scan.
  const double pull = scales.noise_weight();
  return pull == 0 ? 0 : pull / (std::max(scales.attenuation, kFaintestObject * scales.noise) * share);
}

}  // namespace

extern const Prior kSmoothness{
    .kind = Regularizer::smooth,
    // An edge is spread over about two pixels.
    .weight_from_noise = [](const Scales& scales) { return quadratic_weight(scales, 0.5); },
    .set_up =
        [](const PriorContext& context) {
          return PriorSetup{.regularization = {.smooth = context.choice.weight, .grid_rows = context.grid},
                            .curvature = {.laplacian = context.choice.weight}};
        },
    .binning_power = 3};

extern const Prior kTikhonov{
    .kind = Regularizer::tikhonov,
    .weight_from_noise = [](const Scales& scales) { return quadratic_weight(scales, 1); },
    .set_up =
        [](const PriorContext& context) {
          return PriorSetup{.regularization = {.tikhonov = context.choice.weight},
                            .curvature = {.identity = context.choice.weight}};
        }};

extern const Prior kNoPrior{.kind = Regularizer::none,
                            .weight_from_noise = [](const Scales& /*scales*/) { return 0.0; },
                            .set_up = [](const PriorContext& /*context*/) { return PriorSetup{}; }};

}  // namespace resqtomo::app
