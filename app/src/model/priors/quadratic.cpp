// The priors that the active-set method can take: `weight/2 |Dx|^2`, `weight/2 |x|^2`, and none at all.
#include <algorithm>

#include "model/prior.hpp"

namespace resqtomo::app {
namespace {

/// The weight at which a quadratic term pulls as hard as total variation does, where what it squares is
/// `share` of the object's typical value.
double quadratic_weight(const Survey& survey, Index views, double share) {
  constexpr double kFaintestObject = 0.01;  // Over the noise. It keeps the weight finite for an empty scan.
  const double pull = total_variation_weight(survey, views);
  return pull == 0 ? 0 : pull / (std::max(survey.attenuation, kFaintestObject * survey.noise) * share);
}

}  // namespace

extern const Prior kSmoothness{
    .kind = Regularizer::smooth,
    // An edge is spread over about two pixels.
    .weight_from_noise = [](const Survey& survey,
                            Index views) { return quadratic_weight(survey, views, 0.5); },
    .set_up =
        [](const PriorContext& context) {
          return PriorSetup{.regularization = {.smooth = context.choice.weight, .grid_rows = context.grid},
                            .curvature = {.laplacian = context.choice.weight}};
        }};

extern const Prior kTikhonov{
    .kind = Regularizer::tikhonov,
    .weight_from_noise = [](const Survey& survey, Index views) { return quadratic_weight(survey, views, 1); },
    .set_up =
        [](const PriorContext& context) {
          return PriorSetup{.regularization = {.tikhonov = context.choice.weight},
                            .curvature = {.identity = context.choice.weight}};
        }};

extern const Prior kNoPrior{
    .kind = Regularizer::none,
    .weight_from_noise = [](const Survey& /*survey*/, Index /*views*/) { return 0.0; },
    .set_up = [](const PriorContext& /*context*/) { return PriorSetup{}; }};

}  // namespace resqtomo::app
