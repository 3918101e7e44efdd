// What a prior declares. priors/list.cpp has all of them.
#pragma once

#include "model/edge_scales.hpp"
#include "model/learned/guide.hpp"
#include "resqtomo/app/plan.hpp"
#include "resqtomo/projectors/normal_inverse.hpp"
#include "resqtomo/solver/options.hpp"
#include "resqtomo/solver/problem.hpp"

namespace resqtomo::app {

/// A prior with its parameters, in per-pixel units.
struct PriorChoice {
  Regularizer kind = Regularizer::none;
  double weight = 0;

  // Only `tv2` uses these. See `SecondOrderParameters`.
  double knee = 0;
  double bending = 1;
  std::span<const float> above{};
  std::span<const float> below{};
  std::span<const float> relief{};

  /// `learned` needs this, and any other may take it. The prior then acts on the image's difference from it.
  std::span<const float> guide{};
};

/// What a prior is told about the slice that it is set up for.
struct PriorContext {
  PriorChoice choice;
  Index grid;
  double data_curvature;  ///< That of the data term on fine detail: about the number of views.
  double attenuation;     ///< The typical value in this slice.
  bool brief = false;     ///< The solve is to come within a percent or so, and not to a stated tolerance.
};

/// A prior's part in one solve. The defaults suit a smooth prior.
struct PriorSetup {
  solver::Regularization regularization{};
  std::vector<std::shared_ptr<const solver::Term<float>>> terms{};
  solver::LagrangianOptions lagrangian{};

  /// What the preconditioner should expect of it. `data` is not used.
  projectors::NormalInverse::Weights curvature{};

  /// The penalty on the bounds over the data's curvature. This gave the fewest iterations on phantoms and
  /// scans.
  double bound_penalty = 15;

  /// A penalty acts only where its term is active, and it is the other pixels that must move fast. So the
  /// preconditioner counts this share of the penalty on the bounds.
  double penalty_share = 0.5;

  /// The objective is within 1% of its optimum once this last share of the iterations has changed it by less
  /// than `settled_change`. See `solver::Options::progress_tolerance`.
  double settled_window = 0.5;
  double settled_change = 0.008;

  // These speed up a brief solve.
  std::optional<EdgeSlack> edges{};
  bool starts_at_half_size = false;

  /// By the KKT residual alone, a solve stops when the solver's estimate of the excess is this share of the
  /// objective.
  double estimated_excess = 0.0015;

  /// The preconditioner is so close to the Hessian that this estimate needs no other evidence.
  bool trusts_estimate = false;
};

struct Prior {
  Regularizer kind;

  /// The weight that suits the scan's noise.
  double (*weight_from_noise)(const Scales& scales);

  PriorSetup (*set_up)(const PriorContext& context);

  /// If the pixels are `f` times as wide, the weight that does the same is divided by this power of `f`.
  int binning_power = 1;

  Index images = 0;  ///< The arrays of the grid's size that it holds during a solve.
  bool has_knee = false;

  /// If held-out views choose its weight: that which smooths about as much as weight 1 of the other such
  /// priors.
  std::optional<double> tried_weight{};

  /// Whether `weight_from_noise` is more precise than the trials, where the two nearly agree.
  bool has_precise_formula = false;

  /// If it can use the rows above and below: the prior with which those are solved first, given its own
  /// weight.
  PriorChoice (*for_neighbours)(double weight) = nullptr;

  /// Whether it needs a guide. Held-out views then choose its weight too.
  bool is_guided = false;

  [[nodiscard]] bool is_tried() const { return tried_weight || is_guided; }

  /// The rows on each side that it can use.
  [[nodiscard]] Index reach() const {
    return is_guided ? kGuideReach : static_cast<Index>(for_neighbours != nullptr);
  }
};

/// In the order in which they are tried.
std::span<const Prior* const> priors();

/// Throws std::logic_error for `automatic`.
const Prior& prior(Regularizer kind);

/// The knee of `tv2` that suits the scan. It does not depend on the weight, so a greater weight always
/// smooths more.
double usual_knee(const Scales& scales);

/// The knee of a solve with this weight, if it may be as great as that which suits the noise.
double knee_beside(double weight, const Scales& scales);

}  // namespace resqtomo::app
