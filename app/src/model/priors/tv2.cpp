// First and second differences under one root. It keeps edges nearly as total variation does, but lets slopes
// and texture be, where total variation makes steps of them.
#include <algorithm>
#include <cmath>

#include "model/prior.hpp"
#include "model/priors/second_order_term.hpp"

namespace resqtomo::app {
namespace {

/// Differences below the knee are penalised by their square. It is this share of the object's typical value:
/// a quarter of that gains under 1% in error, and takes twice the iterations.
constexpr double kKnee = 0.02;

/// The preconditioner needs one curvature for all pixels, and takes that at a difference of this many knees.
/// Where edges are relieved, the flat regions are all that is left to converge, and it takes theirs.
constexpr double kTypicalKnees = 17;
constexpr double kTypicalKneesWithRelief = 5;

/// These two gave the fewest iterations on textures. See `PriorSetup`.
constexpr double kTv2BoundPenalty = 6;
constexpr double kTv2PenaltyShare = 0.3;

/// If the excess falls at least as the inverse of the iterations, it is at most three times the change over
/// their last quarter.
constexpr double kTv2SettledWindow = 0.25;
constexpr double kTv2SettledChange = 0.003;

/// Held-out views choose from a 30th to a half of total variation's weight; this is the middle of that range.
constexpr double kShareOfTvWeight = 0.125;

PriorSetup set_up_tv2(const PriorContext& context) {
  const PriorChoice& choice = context.choice;
  if (choice.weight == 0) return {};
  const double knee = choice.knee;
  const double coupling = choice.above.empty() ? 0 : SecondOrderParameters::kCoupling;
  const double curvature =
      choice.weight / (knee * (choice.relief.empty() ? kTypicalKnees : kTypicalKneesWithRelief));
  return {.terms = {make_second_order_term({.width = context.grid,
                                            .weight = static_cast<float>(choice.weight),
                                            .knee = static_cast<float>(knee),
                                            .bending = static_cast<float>(choice.bending),
                                            .above = choice.above,
                                            .below = choice.below,
                                            .relief = choice.relief})},
          .lagrangian = {.short_memory = context.brief},
          .curvature = {.laplacian = curvature * (1 + coupling),
                        .identity = curvature * coupling,
                        .bending = curvature * choice.bending},
          .bound_penalty = kTv2BoundPenalty,
          .penalty_share = kTv2PenaltyShare,
          .settled_window = kTv2SettledWindow,
          .settled_change = kTv2SettledChange};
}

PriorChoice first_pass_prior(double weight) {
  // Total variation keeps the neighbours' edges sharp, which gains 2% to 6% over `tv2` when views are few.
  // This weight is about half of what it would take alone: the slice gains more from their detail than it
  // loses to their noise.
  constexpr double kFirstPassWeight = 1.4;
  return {.kind = Regularizer::tv, .weight = kFirstPassWeight * weight};
}

}  // namespace

double knee_beside(double weight, const Scales& scales) {
  // Where the noise dwarfs the object, it gives the only scale. The last bound keeps the knee's square a
  // normal float.
  constexpr double kLeastScale = 1e-12;
  const double data_curvature = static_cast<double>(scales.views) * scales.ray_weight;
  return kKnee * std::max({scales.attenuation, weight / data_curvature / 2, kLeastScale});
}

double usual_knee(const Scales& scales) {
  return knee_beside(kShareOfTvWeight * scales.noise_weight(), scales);
}

extern const Prior kSecondOrder{
    .kind = Regularizer::tv2,
    .weight_from_noise = [](const Scales& scales) { return kShareOfTvWeight * scales.noise_weight(); },
    .set_up = set_up_tv2,
    .images = 2,
    .has_knee = true,
    .tried_weight = 1,
    .for_neighbours = first_pass_prior};

}  // namespace resqtomo::app
