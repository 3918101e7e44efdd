#pragma once

#include <span>
#include <vector>

namespace resqtomo::solver {

struct IterationSummary;

/// When a run counts as converged. `a | b` is met once either is, and `a & b` once both are:
///
///     kkt_residual(1e-5) | (objective_excess(0.01) & settled(0.003, 0.25))
///
/// At each iteration a rule comes down to one figure, the largest KKT residual that meets it. So the solver
/// knows when its running estimate is worth a check, and `Summary::tolerance` can say what was asked. The
/// iteration limit and the observer end a run too, but not as converged.
class StopRule {
 public:
  /// `Summary::kkt_residual` is at most `tolerance`.
  static StopRule kkt_residual(double tolerance);

  /// The objective is estimated to be within `share` of its optimum, that is
  /// `kkt_residual^2 |b|^2 / 2 <= share * objective`. The estimate is as good as the preconditioner is: do
  /// not use it without one.
  static StopRule objective_excess(double share);

  /// The last `window` of the iterations, as a share of all, has changed the objective by at most the share
  /// `change`. It needs four iterations. If twice the iterations at least halve the excess over the optimum,
  /// the change over the later half bounds that excess.
  static StopRule settled(double change, double window = 0.5);

  /// Never met. Only `x` is wanted, as for the start of another solve: the Lagrangian method runs
  /// `max_iterations` iterations and measures no optimality, which saves about two more. The rest of the
  /// result is not valid.
  static StopRule unchecked() { return {}; }

  StopRule operator|(const StopRule& other) const;
  StopRule operator&(const StopRule& other) const;

  [[nodiscard]] bool is_unchecked() const { return alternatives_.empty(); }

  /// The largest KKT residual that meets the rule, from 0 to infinity, at a point with this `objective`.
  /// `squared_data` is `|b|^2`.
  [[nodiscard]] double tolerance(double objective, double squared_data,
                                 std::span<const IterationSummary> history) const;

  /// How far the last iteration of a history is from meeting the rule, for a display of progress: of the
  /// nearest alternative, the measure that is farthest above its limit, over that limit. The rule is met from
  /// 1 down.
  [[nodiscard]] double over_goal(double squared_data, std::span<const IterationSummary> history) const;

 private:
  enum class Measure { kkt_residual, objective_excess, settled };

  struct Condition {
    Measure measure;
    double limit;
    double window = 0;
  };

  StopRule() = default;
  explicit StopRule(const Condition& condition) : alternatives_{{condition}} {}

  // All the conditions of any one alternative must hold. These are plain values, not functions, so that
  // `Options` can be `constexpr`.
  std::vector<std::vector<Condition>> alternatives_;
};

}  // namespace resqtomo::solver
