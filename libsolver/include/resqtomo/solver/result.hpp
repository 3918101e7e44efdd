#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "resqtomo/solver/options.hpp"

namespace resqtomo::solver {

enum class StopReason {
  converged,          ///< The KKT residual of the returned `x` is within the tolerance.
  iteration_limit,    ///< `max_iterations` were run.
  stopped,            ///< The observer asked to stop, and `x` is not yet within the tolerance.
  lost_definiteness,  ///< The basis became dependent, and restarts are off or no longer help: rounding rules.
  basis_limit,        ///< The basis is full, and restarts are off or no longer help.
};

/// The enumerator's name.
std::string_view to_string(StopReason reason);

/// One iteration, from the solver's running values: it costs no product with the operator.
struct IterationSummary {
  Index iteration = 0;  ///< Counted from 1.
  Method method = Method::automatic;
  double objective = 0;
  double kkt_residual = 0;
  Index at_lower = 0;  ///< Variables on their bound, leaving out the fixed ones.
  Index at_upper = 0;
  Index inner_iterations = 0;  ///< Of QPAS, or Newton steps.
  double over_goal = 0;        ///< See `StopRule::over_goal`. The run may end once this is at most 1.
};

/// The inner state of the active-set method, for those who study it.
template <typename T>
struct Subspace {
  Index dimension = 0;
  std::span<const T> basis;        ///< `V`, column-major.
  std::span<const double> factor;  ///< The lower triangle `L = B'` of `(AV)'(AV) = LL'`, column-major...
  Index factor_stride = 0;         ///< ...with this distance between columns.
  std::span<const T> kkt_vector;   ///< `A'(Ax - b) - lambda + mu`, from which the next basis vector is made.
  double recurrence_error = 0;     ///< The largest difference between QPAS's `Cx` and the direct product.
};

/// What an observer sees after each iteration. The spans are valid only during the call.
template <typename T>
struct Iterate : IterationSummary {
  std::span<const T> x;                   ///< It obeys the bounds exactly.
  std::span<const T> residual;            ///< The running `Ax - b`.
  const Subspace<T>* subspace = nullptr;  ///< Null unless the active-set method made this iterate.
};

enum class Action { proceed, stop };

template <typename T>
using Observer = std::function<Action(const Iterate<T>&)>;

/// How a run ended. The objective and the KKT residual are computed afresh for the returned `x`.
struct Summary {
  StopReason stop_reason = StopReason::converged;
  Method method = Method::automatic;  ///< The one that made the last iterate.
  double objective = 0;

  /// `|r| / |A'b|`, where `r` is the gradient less the multipliers. With a preconditioner both norms are
  /// `M^-1`'s. Total variation adds `2 gap / |b|^2` to its square, where `gap` is the amount by which that
  /// term's multipliers miss complementarity.
  double kkt_residual = 0;
  double tolerance = 0;  ///< What `kkt_residual` had to reach. See `StopRule::tolerance`.

  Index at_lower = 0;  ///< Variables on their bound, leaving out the fixed ones.
  Index at_upper = 0;
  Index iterations = 0;
  Index inner_iterations = 0;
  Index restarts = 0;
  Index forward_calls = 0;
  Index adjoint_calls = 0;
  double seconds = 0;
  double operator_seconds = 0;
  std::vector<IterationSummary> history;
};

template <typename T>
struct Result : Summary {
  std::vector<T> x;                  ///< It obeys the bounds exactly, whatever the stop reason.
  std::vector<T> residual;           ///< `Ax - b`.
  std::vector<T> lower_multipliers;  ///< `lambda >= 0`, zero off the lower bound.
  std::vector<T> upper_multipliers;  ///< `mu >= 0`, zero off the upper bound.
};

}  // namespace resqtomo::solver
