#include "resqtomo/solver/solve.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "exact_finish.hpp"
#include "methods.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

// The paper's method spends about an iteration on each active bound, and its inner work grows with them.
constexpr Index kFewBounds = 12;
constexpr Index kFirstPatience = 50;
// Beyond this the cost of the paper's basis rivals that of a sparse matrix's products.
constexpr Index kFirstDimension = 30;

template <typename T>
bool is_unbounded(const Run<T>& run) {
  const auto infinite = [](T bound) { return std::isinf(bound); };
  return std::ranges::all_of(run.problem().lower.values(), infinite) &&
         std::ranges::all_of(run.problem().upper.values(), infinite);
}

/// Lets each method run until it asks for the other. The Lagrangian method keeps only a few directions, so on
/// an ill-conditioned problem it may slow down; by then it has found most bounds, and the paper's method,
/// which pays nothing for bounds that it starts on, takes the iterate back.
template <typename T>
StopReason alternate(Run<T>& run) {
  Handover handover{.bounds_in_play = kFewBounds};
  if (run.scale_free()) handover.dimension = kFirstDimension;
  for (Index patience = kFirstPatience;; patience *= 2) {
    if (const auto reason = run_active_set(run, handover)) return *reason;
    // With no bound in play both are conjugate gradients, and a change of method only loses the directions.
    if (run.scale_free() && is_unbounded(run)) return run_lagrangian(run, {}).value_or(StopReason::stopped);
    if (const auto reason = run_lagrangian(run, {.patience = patience})) return *reason;
    handover = {.working_set = std::max(kFewBounds, run.options().active_set.max_basis / 2)};
  }
}

template <typename T>
StopReason iterate(Run<T>& run) {
  if (run.converged() || run.options().max_iterations == 0) return StopReason::iteration_limit;
  const Method method = run.options().method;
  if (method == Method::active_set) return run_active_set(run, {}).value_or(StopReason::stopped);
  if (method == Method::lagrangian || run.problem().regularization.total_variation > 0 ||
      !run.problem().terms.empty()) {
    return run_lagrangian(run, {}).value_or(StopReason::stopped);
  }
  return alternate(run);
}

/// The iterations after which a run counts as stalled, and goes to the dense solve.
template <typename T>
Index stall_iterations(const Run<T>& run, DenseCost cost) {
  // Conjugate gradients would end in one for each variable, but for rounding.
  if (cost != DenseCost::negligible || run.options().method != Method::automatic)
    return 1000 + 5 * run.variables();
  // A wide problem has many optima, and iterations lead to one near the start. Any other needs only a warm
  // start.
  return run.rows() < run.variables() ? 50 + run.rows() : 15;
}

/// Iterates, and ends with the dense solve where that is due.
template <typename T>
StopReason find_optimum(Run<T>& run) {
  const DenseCost cost = run.scale_free() ? dense_cost(run) : DenseCost::too_high;
  if (cost != DenseCost::too_high) run.limit_iterations(stall_iterations(run, cost));
  const StopReason reason = iterate(run);
  if (reason != StopReason::stopped) run.return_to_best();

  const bool cut_short = reason == StopReason::stopped ||
                         run.result().iterations >= run.options().max_iterations ||
                         (reason != StopReason::iteration_limit && !run.options().active_set.restart);
  const bool dense =
      run.converged() ? cost == DenseCost::negligible : cost != DenseCost::too_high && !cut_short;
  if (!dense) return run.converged() ? StopReason::converged : reason;
  if (finish_exactly(run)) return StopReason::converged;
  run.return_to_best();
  return StopReason::lost_definiteness;
}

}  // namespace

template <typename T>
Result<T> solve(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options,
                const std::type_identity_t<Observer<T>>& observer) {
  validate(a, problem, options);
  Run<T> run(a, problem, options, observer);
  return run.finish(find_optimum(run));
}

template Result<float> solve(const LinearOperator<float>&, const Problem<float>&, const Options&,
                             const Observer<float>&);
template Result<double> solve(const LinearOperator<double>&, const Problem<double>&, const Options&,
                              const Observer<double>&);

std::string_view to_string(Method method) {
  constexpr std::array kNames{"auto", "active-set", "lagrangian"};
  return kNames.at(static_cast<std::size_t>(method));
}

std::string_view to_string(StopReason reason) {
  constexpr std::array kNames{"converged", "iteration_limit", "stopped", "lost_definiteness", "basis_limit"};
  return kNames.at(static_cast<std::size_t>(reason));
}

}  // namespace resqtomo::solver
