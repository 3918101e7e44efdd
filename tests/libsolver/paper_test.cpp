// The paper's claims on its own problems, and what our extensions add to them.
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "problems.hpp"
#include "support/arrays.hpp"

namespace resqtomo::solver {
namespace {

using testing::relative_error;

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

class OuterLoop : public ::testing::TestWithParam<Factorization> {
 protected:
  static Options options() {
    Options result = paper::paper_options();
    result.active_set.factorization = GetParam();
    return result;
  }
};

INSTANTIATE_TEST_SUITE_P(Both, OuterLoop,
                         ::testing::Values(Factorization::cholesky, Factorization::gram_schmidt),
                         [](const auto& test) {
                           return test.param == Factorization::cholesky ? "cholesky" : "gram_schmidt";
                         });

TEST_P(OuterLoop, FollowsLsqrWithoutBounds) {
  for (const paper::Experiment& e : {paper::unbounded(500, 300), paper::unbounded(300, 500)}) {
    const std::vector<double> expected = paper::lsqr(e, 1e-10);
    const Result<double> result = e.solve(options());
    EXPECT_LE(result.iterations, std::ssize(expected));
    for (int i = 0; i < 20; ++i) EXPECT_NEAR(result.history[i].kkt_residual / expected[i], 1, 1e-6);
  }
}

TEST_P(OuterLoop, TakesLittleMoreThanOneIterationForEachBound) {
  const auto unbounded = static_cast<double>(paper::lsqr(paper::tunable(1000, 600, 0), 1e-10).size());
  for (const Index bounded : {0, 1, 4, 16, 64, 128}) {
    const Result<double> result = paper::tunable(1000, 600, bounded).solve(options());
    EXPECT_EQ(result.stop_reason, StopReason::converged);
    EXPECT_LE(result.iterations, unbounded + 1.2 * static_cast<double>(bounded) + 10);
  }
}

TEST_P(OuterLoop, KeepsResidualsOrthogonalAndNeverRaisesTheObjective) {
  for (const Index limit : {0, 5}) {
    Options plain = options();
    plain.tolerance = 1e-7;  // Beyond this the residual itself is mostly rounding.
    plain.active_set.max_inner_iterations = limit;
    plain.active_set.reorthogonalize = false;
    std::vector<std::vector<double>> residuals;
    const Result<double> result =
        paper::tunable(1000, 600, 64).solve(plain, [&](const Iterate<double>& iterate) {
          residuals.emplace_back(iterate.subspace->kkt_vector.begin(), iterate.subspace->kkt_vector.end());
          EXPECT_LT(iterate.subspace->recurrence_error, 1e-12);
          return Action::proceed;
        });
    double worst = 0;
    for (std::size_t i = 1; i < residuals.size(); ++i) {
      EXPECT_LE(result.history[i].objective, result.history[i - 1].objective * (1 + 1e-13));
      for (std::size_t j = 0; j < i; ++j) {
        const double lengths = std::sqrt(dot(residuals[i], residuals[i]) * dot(residuals[j], residuals[j]));
        worst = std::max(worst, std::abs(dot(residuals[i], residuals[j])) / lengths);
      }
    }
    EXPECT_LT(worst, 1e-6);
  }
}

TEST_P(OuterLoop, StopsWhenDefinitenessIsLost) {
  Options exhaustive = options();
  exhaustive.tolerance = 0;
  exhaustive.active_set.restart = false;
  const Result<double> result = paper::unbounded(60, 100).solve(exhaustive);
  EXPECT_EQ(result.stop_reason, StopReason::lost_definiteness);
  EXPECT_LE(result.iterations, 60);
  EXPECT_LT(result.kkt_residual, 1e-9);
}

TEST_P(OuterLoop, RestartsWithinACappedBasis) {
  const paper::Experiment e = paper::tunable(1000, 600, 64);
  Options capped = options();
  capped.active_set.max_basis = 20;
  const Result<double> result = e.solve(capped, [](const Iterate<double>& iterate) {
    EXPECT_LE(iterate.subspace->dimension, 20);
    return Action::proceed;
  });
  EXPECT_GT(result.restarts, 0);
  EXPECT_LT(relative_error(result.x, e.solve(options()).x), 1e-7);
  capped.active_set.restart = false;
  EXPECT_EQ(e.solve(capped).stop_reason, StopReason::basis_limit);
}

// tests/cli/test_solve.py holds the Cholesky loop against SciPy's BVLS, and this carries that over.
TEST(OuterLoops, GiveOneSolution) {
  Options options = paper::paper_options();
  options.tolerance = 1e-11;
  for (const Index bounded : {16, 128}) {
    const paper::Experiment e = paper::tunable(1000, 600, bounded);
    options.active_set.factorization = Factorization::cholesky;
    const std::vector<double> expected = e.solve(options).x;
    options.active_set.factorization = Factorization::gram_schmidt;
    const std::vector<double> x = e.solve(options).x;
    for (std::size_t i = 0; i < x.size(); ++i) ASSERT_NEAR(x[i], expected[i], 1e-9);
  }
}

TEST(Qpas, WarmStartAndLimitSaveInnerIterations) {
  const paper::Experiment e = paper::tunable(1000, 600, 64);
  Options options = paper::paper_options();
  const Result<double> warm = e.solve(options);
  options.active_set.max_inner_iterations = 5;
  const Result<double> limited = e.solve(options);
  options.active_set.warm_start = false;
  const Result<double> cold = e.solve(options);
  EXPECT_LT(limited.inner_iterations, warm.inner_iterations);
  EXPECT_LT(5 * warm.inner_iterations, cold.inner_iterations);
  EXPECT_LT(relative_error(limited.x, warm.x), 1e-8);
  EXPECT_LT(relative_error(cold.x, warm.x), 1e-8);
}

TEST(Auto, KeepsThePapersMethodForFewBoundsAndHandsOverForMany) {
  const Options options{.tolerance = 1e-10};
  EXPECT_EQ(paper::tunable(1000, 600, 8).solve(options).method, Method::active_set);

  const Result<double> result = paper::tunable(1000, 600, 600).solve(options);
  EXPECT_EQ(result.stop_reason, StopReason::converged);
  EXPECT_EQ(result.history.front().method, Method::active_set);
  EXPECT_EQ(result.method, Method::lagrangian);
  EXPECT_LE(result.iterations, 250);
}

Index first_contact(const Summary& summary) {
  const auto touches =
      std::ranges::find_if(summary.history, [](const auto& step) { return step.at_upper > 0; });
  return touches == summary.history.end() ? -1 : touches->iteration;
}

TEST(Balloon, ReachesItsBoundOnlyWithThePreconditioner) {
  Options options{.method = Method::active_set};
  const Result<double> preconditioned = paper::balloon(true).solve(options);
  EXPECT_EQ(preconditioned.stop_reason, StopReason::converged);
  EXPECT_GT(first_contact(preconditioned), 0);
  EXPECT_LE(first_contact(preconditioned), 20);
  EXPECT_LT(relative_error(paper::balloon(true).solve({}).x, preconditioned.x), 1e-6);
  options.max_iterations = 200;
  EXPECT_EQ(first_contact(paper::balloon(false).solve(options)), -1);
}

}  // namespace
}  // namespace resqtomo::solver
