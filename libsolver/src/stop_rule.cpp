#include "resqtomo/solver/stop_rule.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "resqtomo/solver/result.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

bool has_settled(std::span<const IterationSummary> history, double change, double window) {
  constexpr std::size_t kLeastIterations = 4;  // Fewer show no trend.
  if (history.size() < kLeastIterations) return false;
  const auto steps = static_cast<std::size_t>(std::ceil(window * static_cast<double>(history.size())));
  const auto [least, most] = std::ranges::minmax(history.last(std::min(history.size(), steps + 1)), {},
                                                 &IterationSummary::objective);
  return most.objective - least.objective <= change * least.objective;
}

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

}  // namespace resqtomo::solver
