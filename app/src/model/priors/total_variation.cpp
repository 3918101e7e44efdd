// `weight * sum |Dx|`, which keeps edges and flattens what lies between them.
#include <algorithm>
#include <cmath>

#include "model/prior.hpp"

namespace resqtomo::app {
namespace {

// These five gave the fewest iterations on ellipse phantoms and real scans. The penalty is
// `kPenalty * flattening^kPenaltyPower` times the data's curvature.
constexpr double kPenalty = 24;
constexpr double kPenaltyPower = 0.6;
constexpr double kPace = 0.4;
constexpr double kPenaltyShare = 0.15;
constexpr double kEstimatedExcess = 0.006;

// The same for a brief solve, in which the edges have their own scales.
constexpr double kBriefPenalty = 30;
constexpr double kBriefPace = 0.85;
constexpr double kBriefBoundPenalty = 18;
constexpr double kBriefBoundShare = 0.3;

/// The excess falls with about the square of the iterations. It is then up to twice the change over their
/// last quarter.
constexpr double kSettledWindow = 0.25;
constexpr double kSettledChange = 0.0045;

// The range of `flattening` over which they were measured.
constexpr double kLeastFlattening = 0.1;
constexpr double kMostFlattening = 100;

PriorSetup set_up_total_variation(const PriorContext& context) {
  const double weight = context.choice.weight;
  if (weight == 0) return {};
  // The more of the image total variation flattens, the stiffer its penalty must be.
  const double flattening =
      std::clamp(weight / (context.data_curvature * context.attenuation), kLeastFlattening, kMostFlattening);
  const double penalty = (context.brief ? kBriefPenalty : kPenalty) * std::pow(flattening, kPenaltyPower) *
                         context.data_curvature;
  PriorSetup setup{.regularization = {.total_variation = weight, .grid_rows = context.grid},
                   .lagrangian = {.total_variation_penalty = penalty, .multiplier_pace = kPace},
                   .curvature = {.laplacian = kPenaltyShare * penalty},
                   .penalty_share = kPenaltyShare,
                   .settled_window = kSettledWindow,
                   .settled_change = kSettledChange,
                   .estimated_excess = kEstimatedExcess};
  if (!context.brief) return setup;
  setup.lagrangian.multiplier_pace = kBriefPace;
  setup.lagrangian.short_memory = true;
  setup.bound_penalty = kBriefBoundPenalty;
  setup.penalty_share = kBriefBoundShare;
  // The Laplacian's diagonal is 4.
  setup.edges = {static_cast<float>(weight / penalty),
                 static_cast<float>(4 * setup.curvature.laplacian / context.data_curvature)};
  setup.starts_at_half_size = true;
  return setup;
}

}  // namespace

extern const Prior kTotalVariation{
    .kind = Regularizer::tv,
    .weight_from_noise = [](const Scales& scales) { return scales.noise_weight(); },
    .set_up = set_up_total_variation,
    .images = 2,
    .tried_weight = 2,
    .has_precise_formula = true};

}  // namespace resqtomo::app
