#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "resqtomo/solver/linear_operator.hpp"
#include "resqtomo/solver/stop_rule.hpp"

namespace resqtomo::solver {

/// How the problem that is projected on the span of the KKT residuals is solved.
enum class Method {
  automatic,   ///< `active_set` while few bounds are in play, `lagrangian` when many are.
  active_set,  ///< The paper's: exactly, by QPAS. It takes about one more iteration for each active bound.
  lagrangian,  ///< Our extension: an augmented Lagrangian moves all multipliers at once, in fixed memory.
};

/// How the projected Hessian `(AV)'(AV)` is factorised as the basis `V` grows.
enum class Factorization {
  cholesky,      ///< Append a row to its Cholesky factor.
  gram_schmidt,  ///< Keep `AV = UB` by modified Gram-Schmidt. It does not square the condition number.
};

struct ActiveSetOptions {
  Factorization factorization = Factorization::cholesky;

  /// QPAS stops at its first zero step after this many iterations. 0 solves each projected problem in full.
  Index max_inner_iterations = 10;

  /// Start QPAS from the last solution and working set. A cold start ignores `max_inner_iterations`.
  bool warm_start = true;

  /// Update `Cx` by `Cx + alpha Cp`, in place of a second product with the basis in each inner iteration.
  bool recurrence = true;

  /// Remove from each new basis vector the part along the earlier ones that rounding leaves in it.
  bool reorthogonalize = true;

  /// The most basis vectors kept. Each takes `rows + columns` values.
  Index max_basis = 500;

  /// When the basis is full or the projected Hessian loses definiteness, go on from the iterate with an
  /// empty basis. Without this the run stops there, as the paper's does.
  bool restart = true;
};

struct LagrangianOptions {
  /// The penalties, in the units of `A'A`. Give them only if a preconditioner is built around them: left out,
  /// they are found from the operator and adapted during the run.
  std::optional<double> bound_penalty{};
  std::optional<double> total_variation_penalty{};

  /// The share of the classical update by which the multipliers move, above 0 and at most 1. Where one
  /// iteration is far from minimising the Lagrangian, as in tomography, stiff penalties and a slow pace are
  /// best.
  double multiplier_pace = 1;

  /// The most steps on each projected problem. Each is a pass over the variables; with a good preconditioner
  /// one is enough.
  Index max_newton_steps = 8;

  /// Remember one step and not three. That halves the work on the vectors, and costs a short run with a good
  /// preconditioner no iterations. If the objective then rises, each step is checked by a
  /// second; if it goes on rising, a stated `bound_penalty` is raised.
  bool short_memory = false;
};

/// When to stop is said by `stop`, or by the shorthands `tolerance`, `objective_tolerance`,
/// `progress_tolerance`, `progress_window` and `rough`, but not by both. The shorthands make the rule
///
///     kkt_residual(tolerance) | (objective_excess(objective_tolerance) & settled(progress_tolerance, ...))
struct Options {
  Method method = Method::automatic;

  /// Stop when `Summary::kkt_residual` is at most this; 0 runs all iterations. Left out, it is 1e-8 in double
  /// and 1e-5 in float, and least squares with bounds must also pass a test that the scaling of the columns
  /// does not affect; a small problem of that kind ends with an exact solve.
  std::optional<double> tolerance{};

  /// If above 0, also stop at `StopRule::objective_excess` of this share.
  double objective_tolerance = 0;

  Index max_iterations = 10'000;
  ActiveSetOptions active_set{};
  LagrangianOptions lagrangian{};

  /// If above 0, `objective_tolerance` applies only together with `StopRule::settled` of this change...
  double progress_tolerance = 0;
  double progress_window = 0.5;  ///< ...and this window.

  /// Measure the KKT residual against `|b|`, which saves one product. That is the usual scale if the
  /// preconditioner inverts `A'A`; it is ignored without one.
  bool relative_to_data = false;

  /// Makes the rule `StopRule::unchecked`, whatever the other shorthands say.
  bool rough = false;

  std::optional<StopRule> stop{};
};

/// "auto", "active-set" or "lagrangian".
std::string_view to_string(Method method);

}  // namespace resqtomo::solver
