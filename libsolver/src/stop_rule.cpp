#include "resqtomo/solver/stop_rule.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "resqtomo/solver/result.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

constexpr std::size_t kLeastSettled = 4;  // Fewer iterations show no trend.

/// The least and the greatest objective in the last `window` of the iterations.
std::pair<double, double> recent_objectives(std::span<const IterationSummary> history, double window) {
  const auto steps = static_cast<std::size_t>(std::ceil(window * static_cast<double>(history.size())));
  const auto [least, most] = std::ranges::minmax(history.last(std::min(history.size(), steps + 1)), {},
                                                 &IterationSummary::objective);
  return {least.objective, most.objective};
}

bool has_settled(std::span<const IterationSummary> history, double change, double window) {
  if (history.size() < kLeastSettled) return false;
  const auto [least, most] = recent_objectives(history, window);
  return most - least <= change * least;
}

double over(double measure, double limit) { return measure == 0 ? 0 : measure / limit; }

}  // namespace

StopRule StopRule::kkt_residual(double tolerance) {
  require_weight("the tolerance of StopRule::kkt_residual", tolerance);
  return StopRule({Measure::kkt_residual, tolerance});
}

StopRule StopRule::objective_excess(double share) {
  require_weight("the share of StopRule::objective_excess", share);
  return StopRule({Measure::objective_excess, share});
}

StopRule StopRule::settled(double change, double window) {
  require_weight("the change of StopRule::settled", change);
  require_share("the window of StopRule::settled", window);
  return StopRule({Measure::settled, change, window});
}

StopRule StopRule::operator|(const StopRule& other) const {
  StopRule either = *this;
  std::ranges::copy(other.alternatives_, std::back_inserter(either.alternatives_));
  return either;
}

StopRule StopRule::operator&(const StopRule& other) const {
  StopRule both;
  for (const std::vector<Condition>& ours : alternatives_) {
    for (const std::vector<Condition>& theirs : other.alternatives_)
      std::ranges::copy(theirs, std::back_inserter(both.alternatives_.emplace_back(ours)));
  }
  return both;
}

double StopRule::tolerance(double objective, double squared_data,
                           std::span<const IterationSummary> history) const {
  constexpr double kAny = std::numeric_limits<double>::infinity();
  const auto allowed_by = [&](const Condition& condition) {
    switch (condition.measure) {
      case Measure::objective_excess:
        return std::sqrt(2 * condition.limit * std::max(0.0, objective) / squared_data);
      case Measure::settled:
        return has_settled(history, condition.limit, condition.window) ? kAny : 0;
      default:
        return condition.limit;
    }
  };
  double loosest = 0;
  for (const std::vector<Condition>& conditions : alternatives_) {
    double strictest = kAny;
    for (const Condition& condition : conditions) {
      const double allowed = allowed_by(condition);
      strictest = std::isnan(allowed) ? 0 : std::min(strictest, allowed);
    }
    loosest = std::max(loosest, strictest);
  }
  return loosest;
}

double StopRule::over_goal(double squared_data, std::span<const IterationSummary> history) const {
  const IterationSummary& last = history.back();
  const auto of_condition = [&](const Condition& condition) {
    if (condition.measure != Measure::settled)
      return over(last.kkt_residual, StopRule(condition).tolerance(last.objective, squared_data, history));
    const auto [least, most] = recent_objectives(history, condition.window);
    const double too_few =
        history.size() < kLeastSettled ? over(kLeastSettled, static_cast<double>(history.size())) : 0;
    return std::max(too_few, over(most - least, condition.limit * least));
  };
  double nearest = std::numeric_limits<double>::infinity();
  for (const std::vector<Condition>& conditions : alternatives_) {
    double farthest = 0;
    for (const Condition& condition : conditions) farthest = std::max(farthest, of_condition(condition));
    nearest = std::min(nearest, farthest);
  }
  return nearest;
}

}  // namespace resqtomo::solver
