#include "resqtomo/solver/solve.hpp"

#include "methods.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

// The paper's method spends about an iteration on each active bound, and its inner work grows with them.
constexpr Index kFewBounds = 12;
constexpr Index kFirstPatience = 50;

/// Lets each method run until it asks for the other. The Lagrangian method keeps only a few directions, so on
/// an ill-conditioned problem it may slow down; by then it has found most bounds, and the paper's method,
/// which pays nothing for bounds that it starts on, takes the iterate back.
template <typename T>
StopReason alternate(Run<T>& run) {
  Handover handover{.bounds_in_play = kFewBounds};
  for (Index patience = kFirstPatience;; patience *= 2) {
    if (const auto reason = run_active_set(run, handover)) return *reason;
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

}  // namespace

template <typename T>
Result<T> solve(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options,
                const std::type_identity_t<Observer<T>>& observer) {
  validate(a, problem, options);
  Run<T> run(a, problem, options, observer);
  return run.finish(iterate(run));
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
