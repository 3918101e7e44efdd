// When a run stops: the rules alone, in a solve, and as the shorthands make them.
#include <gtest/gtest.h>

#include "resqtomo/solver/eigen.hpp"
#include "support/arrays.hpp"
#include "support/errors.hpp"

namespace resqtomo::solver {
namespace {

/// What a rule allows after iterations with these objectives, where `|b|^2` is 50.
double allowed_after(const StopRule& rule, const std::vector<double>& objectives) {
  std::vector<IterationSummary> history;
  for (const double objective : objectives) history.push_back({.objective = objective});
  return rule.tolerance(objectives.back(), 50, history);
}

TEST(StopRule, GivesTheTolerancesWorkedByHand) {
  EXPECT_EQ(allowed_after(StopRule::kkt_residual(0.3), {100}), 0.3);
  EXPECT_DOUBLE_EQ(allowed_after(StopRule::objective_excess(0.01), {100}), 0.2);  // 0.2^2 50 / 2 = 1

  const std::vector<double> objectives{400, 200, 150, 110, 104, 102, 101, 100};
  EXPECT_EQ(allowed_after(StopRule::settled(0.11), objectives), HUGE_VAL);  // Four steps lead from 110.
  EXPECT_EQ(allowed_after(StopRule::settled(0.09), objectives), 0);
  EXPECT_EQ(allowed_after(StopRule::settled(0.021, 0.25), objectives), HUGE_VAL);  // Two lead from 102.
  EXPECT_EQ(allowed_after(StopRule::settled(0.019, 0.25), objectives), 0);
}

TEST(StopRule, IsNotSettledTooEarlyOrAfterARiseAndFall) {
  EXPECT_EQ(allowed_after(StopRule::settled(0.1), {1, 1, 1}), 0);
  EXPECT_EQ(allowed_after(StopRule::settled(0.1), {1, 1, 1, 1}), HUGE_VAL);
  EXPECT_EQ(allowed_after(StopRule::settled(0.1), {1, 1, 2, 1}), 0);
}

TEST(StopRule, AllowsNothingWhereTheExcessHasNoScale) {
  EXPECT_EQ(StopRule::objective_excess(0.01).tolerance(0, 0, {}), 0);
  EXPECT_EQ(StopRule::objective_excess(0.01).tolerance(HUGE_VAL, HUGE_VAL, {}), 0);
}

TEST(StopRule, OrTakesTheLooserAndAndTheStricter) {
  const auto rule = StopRule::kkt_residual;
  EXPECT_EQ(allowed_after(rule(1) | rule(2), {1}), 2);
  EXPECT_EQ(allowed_after(rule(1) & rule(2), {1}), 1);
  EXPECT_EQ(allowed_after((rule(1) | rule(4)) & (rule(3) | rule(2)), {1}), 3);
  EXPECT_EQ(allowed_after((rule(1) & rule(4)) | (rule(3) & rule(2)), {1}), 2);
  EXPECT_EQ(allowed_after(StopRule::unchecked() | rule(2), {1}), 2);
  EXPECT_FALSE((StopRule::unchecked() | rule(0)).is_unchecked());
  EXPECT_TRUE((StopRule::unchecked() & rule(2)).is_unchecked());
}

TEST(StopRule, IsMetExactlyWhereTheHistoryIsAtItsGoal) {
  const StopRule rule =
      StopRule::kkt_residual(1e-4) | (StopRule::objective_excess(0.01) & StopRule::settled(0.02));
  std::vector<IterationSummary> history;
  int met = 0;
  for (int k = 0; k < 20; ++k) {
    const IterationSummary step{.objective = 1 + std::exp2(-k), .kkt_residual = std::exp2(-k)};
    history.push_back(step);
    const bool is_met = step.kkt_residual <= rule.tolerance(step.objective, 100, history);
    EXPECT_EQ(rule.over_goal(100, history) <= 1, is_met) << k;
    met += is_met ? 1 : 0;
  }
  EXPECT_TRUE(met > 0 && met < 20);
}

TEST(StopRule, RefusesWhatMakesNoSense) {
  EXPECT_REFUSED(StopRule::kkt_residual(-1), "tolerance of StopRule::kkt_residual is -1");
  EXPECT_REFUSED(StopRule::objective_excess(NAN), "share of StopRule::objective_excess is nan");
  EXPECT_REFUSED(StopRule::settled(-0.1), "change of StopRule::settled is -0.1");
  EXPECT_REFUSED(StopRule::settled(0.1, 0), "window of StopRule::settled is 0");
}

class Stopping : public ::testing::TestWithParam<Method> {
 protected:
  static constexpr Index kRows = 90;
  static constexpr Index kVariables = 60;

  Result<double> run(Options options) {
    options.method = GetParam();
    return solve(a_, problem_, options);
  }

  std::vector<double> entries_ = testing::gaussian<double>(kRows * kVariables, 1);
  Eigen::MatrixXd matrix_ = as_vector(entries_).reshaped(kRows, kVariables);
  MatrixOperator<Eigen::MatrixXd> a_{matrix_};
  Problem<double> problem_{.b = testing::gaussian<double>(kRows, 2), .lower = -0.2};
};

INSTANTIATE_TEST_SUITE_P(Methods, Stopping, ::testing::Values(Method::active_set, Method::lagrangian),
                         [](const auto& test) {
                           return test.param == Method::active_set ? "active_set" : "lagrangian";
                         });

TEST_P(Stopping, EitherRuleEndsAtTheEarlierAndBothAtTheLater) {
  const StopRule early = StopRule::settled(0.05);
  const StopRule late = StopRule::kkt_residual(1e-9);
  const Result<double> first = run({.stop = early});
  const Result<double> last = run({.stop = late});
  ASSERT_EQ(first.stop_reason, StopReason::converged);
  ASSERT_EQ(last.stop_reason, StopReason::converged);
  ASSERT_LT(first.iterations, last.iterations);
  EXPECT_LT(first.objective, 1.05 * last.objective);
  EXPECT_LE(last.kkt_residual, 1e-9);
  EXPECT_EQ(last.tolerance, 1e-9);

  EXPECT_EQ(run({.stop = early | late}).x, first.x);
  EXPECT_EQ(run({.stop = early & late}).x, last.x);
}

TEST_P(Stopping, TheShorthandsMakeTheSameRuns) {
  const StopRule floor = StopRule::kkt_residual(1e-7);
  const StopRule excess = StopRule::objective_excess(0.01);
  const std::vector<std::pair<Options, StopRule>> cases{
      {{.tolerance = 1e-7, .objective_tolerance = 0.01}, floor | excess},
      {{.tolerance = 1e-7, .objective_tolerance = 0.01, .progress_tolerance = 1e-3, .progress_window = 0.25},
       floor | (excess & StopRule::settled(1e-3, 0.25))},
      {{.tolerance = 1e-7}, floor}};
  Index fewer = 0;
  for (const auto& [shorthands, rule] : cases) {
    const Result<double> expected = run(shorthands);
    const Result<double> result = run({.stop = rule});
    EXPECT_EQ(result.x, expected.x);
    EXPECT_EQ(result.tolerance, expected.tolerance);
    EXPECT_GT(result.iterations, std::exchange(fewer, result.iterations));  // So each part has acted.
  }
}

TEST_P(Stopping, TheLimitEndsARunWhoseRuleIsNotMet) {
  const Result<double> result = run({.max_iterations = 3, .stop = StopRule::settled(1)});
  EXPECT_EQ(result.stop_reason, StopReason::iteration_limit);
  EXPECT_EQ(result.iterations, 3);
}

TEST_P(Stopping, OnlyTheLagrangianMethodRunsUnchecked) {
  const Options unchecked{.max_iterations = 5, .stop = StopRule::unchecked()};
  if (GetParam() == Method::lagrangian) {
    const Result<double> result = run(unchecked);
    const Result<double> rough = run({.max_iterations = 5, .rough = true});
    EXPECT_EQ(result.x, rough.x);
    EXPECT_EQ(result.adjoint_calls, rough.adjoint_calls);
  } else {
    EXPECT_REFUSED(run(unchecked), "stop is unchecked; only the lagrangian method");
  }
}

TEST_P(Stopping, ARuleBesideAShorthandIsRefused) {
  const StopRule rule = StopRule::kkt_residual(1e-3);
  EXPECT_REFUSED(run({.tolerance = 0, .stop = rule}), "tolerance is 0; leave it out, since stop is given");
  EXPECT_REFUSED(run({.objective_tolerance = 0.1, .stop = rule}), "objective_tolerance is 0.1");
  EXPECT_REFUSED(run({.progress_tolerance = 0.1, .stop = rule}), "progress_tolerance is 0.1");
  EXPECT_REFUSED(run({.progress_window = 0.1, .stop = rule}), "progress_window is 0.1");
  EXPECT_REFUSED(run({.rough = true, .stop = rule}), "rough is 1");
}

}  // namespace
}  // namespace resqtomo::solver
