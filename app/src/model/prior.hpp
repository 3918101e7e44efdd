// What a prior declares. priors/list.cpp has all of them.
#pragma once

#include "resqtomo/app/survey.hpp"
#include "resqtomo/projectors/normal_inverse.hpp"
#include "resqtomo/solver/options.hpp"
#include "resqtomo/solver/problem.hpp"

namespace resqtomo::app {

/// A prior with its parameters, in per-pixel units.
struct PriorChoice {
  Regularizer kind = Regularizer::none;
  double weight = 0;
};

/// What a prior is told about the slice that it is set up for.
struct PriorContext {
  PriorChoice choice;
  Index grid;
  double data_curvature;  ///< That of the data term on fine detail: about the number of views.
  double attenuation;     ///< The object's typical value.
};

/// A prior's part in one solve. The defaults suit a smooth prior.
struct PriorSetup {
  solver::Regularization regularization{};
  std::vector<std::shared_ptr<const solver::Term<float>>> terms{};
  solver::LagrangianOptions lagrangian{};

  /// What the preconditioner should expect of it. `data` is not used.
  projectors::NormalInverse::Weights curvature{};

  /// A penalty acts only where its term is active, and it is the other pixels that must move fast. So the
  /// preconditioner counts this share of the penalty on the bounds.
  double penalty_share = 0.5;

  /// The solver's estimate of the objective's excess runs low. Stopping when it is this share of the
  /// objective leaves the true excess within 1%.
  double estimated_excess = 0.0015;
};

struct Prior {
  Regularizer kind;

  /// The weight that suits the scan's noise.
  double (*weight_from_noise)(const Survey& survey, Index views);

  PriorSetup (*set_up)(const PriorContext& context);

  Index images = 0;  ///< The arrays of the grid's size that it holds during a solve.
};

/// Throws std::logic_error for `automatic`.
const Prior& prior(Regularizer kind);

/// The weight at which total variation holds back the noise that back-projection gathers in a pixel. The
/// other priors' weights are measured by it.
double total_variation_weight(const Survey& survey, Index views);

}  // namespace resqtomo::app
