// The solver's contract: operators, edge cases, regularisers, the observer and the refusals.
#include <gtest/gtest.h>
#include <omp.h>

#include <Eigen/Cholesky>

#include "resqtomo/solver/eigen.hpp"
#include "resqtomo/solver/qpas.hpp"
#include "support/arrays.hpp"
#include "support/errors.hpp"

namespace resqtomo::solver {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using testing::gaussian;
using testing::relative_error;

template <typename T = double>
FunctionOperator<T> identity(Index n) {
  const auto copy = [](std::span<const T> in, std::span<T> out) { std::ranges::copy(in, out.begin()); };
  return {n, n, copy, copy};
}

MatrixXd random_matrix(Index rows, Index columns) {
  const std::vector<double> values = gaussian<double>(rows * columns, 7);
  return as_vector(values).reshaped(rows, columns);
}

class EveryMethod : public ::testing::TestWithParam<Method> {
 protected:
  Options options_{.method = GetParam(), .tolerance = 1e-11};
  MatrixXd a_ = random_matrix(50, 24);
  std::vector<double> b_ = gaussian<double>(50, 1);
};

INSTANTIATE_TEST_SUITE_P(All, EveryMethod,
                         ::testing::Values(Method::automatic, Method::active_set, Method::lagrangian),
                         [](const auto& test) {
                           return test.param == Method::active_set ? "active_set"
                                                                   : std::string(to_string(test.param));
                         });

TEST_P(EveryMethod, ClipsForTheIdentityAndGivesTheMultipliers) {
  const Result<double> result =
      solve(identity(4), {.b = {-2, 0.5, 3, 1.5}, .lower = 1, .upper = 2}, options_);
  EXPECT_LT(relative_error(result.x, std::vector{1.0, 1.0, 2.0, 1.5}), 1e-10);
  EXPECT_LT(relative_error(result.lower_multipliers, std::vector{3.0, 0.5, 0.0, 0.0}), 1e-10);
  EXPECT_LT(relative_error(result.upper_multipliers, std::vector{0.0, 0.0, 1.0, 0.0}), 1e-10);
  EXPECT_NEAR(result.objective, 5.125, 1e-10);
  EXPECT_EQ(result.at_lower, 2);
  EXPECT_EQ(result.at_upper, 1);
}

TEST_P(EveryMethod, StaysFiniteAfterConvergence) {
  options_.tolerance = 0;
  options_.max_iterations = 400;
  const std::vector<float> b = gaussian(9, 2);
  EXPECT_LT(relative_error(solve(identity<float>(9), {.b = b}, options_).x, b), 1e-6);
  for (const double upper : {0.01, 0.03, 0.1, 0.3, 1.0}) {
    EXPECT_LT(solve(a_, as_vector(b_), 0, upper, options_).kkt_residual, 1e-13);
  }
}

TEST_P(EveryMethod, NeedsNoIterationForZeroDataFixedVariablesOrAnOptimalStart) {
  const std::vector<double> optimum = solve(a_, as_vector(b_), 0, 1, options_).x;
  const std::vector<std::pair<Problem<double>, std::vector<double>>> cases{
      {{.b = std::vector<double>(50), .lower = -1}, std::vector<double>(24)},
      {{.b = b_, .lower = 2, .upper = 2}, std::vector<double>(24, 2)},
      {{.b = b_, .lower = 0, .upper = 1, .start = optimum}, optimum}};
  for (const auto& [problem, expected] : cases) {
    const Result<double> result = solve(MatrixOperator(a_), problem, options_);
    EXPECT_EQ(result.x, expected);
    EXPECT_EQ(result.iterations, 0);
    EXPECT_EQ(result.stop_reason, StopReason::converged);
  }
}

TEST_P(EveryMethod, ReachesOneOptimumFromAnyStartInEitherPrecisionAndStorage) {
  const std::vector<double> expected = solve(a_, as_vector(b_), 0.02, 0.2, options_).x;
  EXPECT_LT(
      relative_error(solve(MatrixOperator(a_),
                           {.b = b_, .lower = 0.02, .upper = 0.2, .start = gaussian<double>(24, 5)}, options_)
                         .x,
                     expected),
      1e-9);
  const Eigen::SparseMatrix<double> sparse = a_.sparseView();
  EXPECT_LT(relative_error(solve(sparse, as_vector(b_), 0.02, 0.2, options_).x, expected), 1e-9);
  const Eigen::MatrixXf single = a_.cast<float>();
  const Result<float> result = solve(single, as_vector(b_).cast<float>(), 0.02, 0.2, {.method = GetParam()});
  EXPECT_EQ(result.stop_reason, StopReason::converged);
  EXPECT_LT(relative_error(result.x, expected), 1e-4);
}

TEST_P(EveryMethod, QuadraticTermsMatchTheNormalEquations) {
  MatrixXd d = MatrixXd::Zero(48, 24);  // The differences on a grid of 4 by 6.
  for (Index i = 0; i < 24; ++i) {
    if (i % 6 < 5) d(i, i + 1) = -(d(i, i) = -1);
    if (i < 18) d(24 + i, i + 6) = -(d(24 + i, i) = -1);
  }
  const MatrixXd hessian = a_.transpose() * a_ + 3 * MatrixXd::Identity(24, 24) + 20 * d.transpose() * d;
  const VectorXd expected = hessian.llt().solve(a_.transpose() * as_vector(b_));
  Problem<double> problem{.b = b_, .regularization = {.tikhonov = 3, .smooth = 20, .grid_rows = 4}};
  const Result<double> result = solve(MatrixOperator(a_), problem, options_);
  EXPECT_LT(relative_error(result.x, expected), 1e-9);
  EXPECT_NEAR(2 * result.objective,
              (a_ * expected - as_vector(b_)).squaredNorm() + 3 * expected.squaredNorm() +
                  20 * (d * expected).squaredNorm(),
              1e-9);

  problem.preconditioner = [&](auto r, auto v) { as_vector(v) = hessian.llt().solve(as_vector(r)); };
  EXPECT_LE(solve(MatrixOperator(a_), problem, options_).iterations, 2);
}

TEST_P(EveryMethod, ShowsEachFeasibleIterateAndStopsOnRequest) {
  std::vector<double> seen;
  const Result<double> result =
      solve(a_, as_vector(b_), 0, 0.1, options_, [&](const Iterate<double>& iterate) {
        EXPECT_TRUE(std::ranges::all_of(iterate.x, [](double x) { return x >= 0 && x <= 0.1; }));
        EXPECT_FALSE(std::ranges::equal(iterate.x, seen) && iterate.method == Method::lagrangian);
        seen.assign(iterate.x.begin(), iterate.x.end());
        return iterate.iteration == 4 ? Action::stop : Action::proceed;
      });
  EXPECT_EQ(result.stop_reason, StopReason::stopped);
  EXPECT_EQ(result.history.size(), 4);
  EXPECT_EQ(result.x, seen);
  EXPECT_NEAR(result.objective, 0.5 * (a_ * as_vector(seen) - as_vector(b_)).squaredNorm(), 1e-12);
  options_.max_iterations = 3;
  EXPECT_EQ(solve(a_, as_vector(b_), 0, 0.1, options_).stop_reason, StopReason::iteration_limit);
}

TEST(TotalVariation, LowersAStepByTheWeightOverEachLength) {
  std::vector<double> b(30, 0);
  std::fill(b.begin() + 10, b.end(), 1);
  Problem<double> problem{.b = b, .regularization = {.total_variation = 2}};
  const std::vector<double> x = solve(identity(30), problem).x;
  for (int i = 0; i < 30; ++i) EXPECT_NEAR(x[i], i < 10 ? 2.0 / 10 : 1 - 2.0 / 20, 1e-6);
  problem.upper = 0.5;
  const std::vector<double> bounded = solve(identity(30), problem).x;
  for (int i = 0; i < 30; ++i) EXPECT_NEAR(bounded[i], i < 10 ? 0.2 : 0.5, 1e-6);
}

TEST(TotalVariation, IsIsotropic) {
  // Only the corner pixel's two differences are not zero, so it costs weight sqrt(2) (corner - rest).
  const Result<double> result =
      solve(identity(4), {.b = {1, 0, 0, 0}, .regularization = {.total_variation = 0.1, .grid_rows = 2}});
  const double pull = 0.1 * std::sqrt(2);
  EXPECT_LT(relative_error(result.x, std::vector{1 - pull, pull / 3, pull / 3, pull / 3}), 1e-6);
}

TEST(Lagrangian, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Problem<float> problem{.b = gaussian(201 * 333, 3),
                               .lower = 0,
                               .regularization = {.smooth = 0.1, .total_variation = 0.5, .grid_rows = 201}};
  const auto run = [&](int threads) {
    omp_set_num_threads(threads);
    return solve(identity<float>(201 * 333), problem, {.max_iterations = 12}).x;
  };
  EXPECT_EQ(run(1), run(3));
}

TEST(Solve, RefusesBadInputAndNamesTheIndex) {
  const auto a = identity(3);
  const std::vector<double> b{1, 2, 3};
  EXPECT_REFUSED(solve(a, {.b = {1, 2}}), "b has 2 entries, but the matrix has 3 rows");
  EXPECT_REFUSED(solve(a, {.b = {1, NAN, 3}}), "b[1] is nan");
  EXPECT_REFUSED(solve(a, {.b = b, .lower = b, .upper = 2.5}), "lower[2] is 3; it must not exceed upper[2]");
  EXPECT_REFUSED(solve(a, {.b = b, .lower = std::vector<double>{0}}), "lower has 1 entries");
  EXPECT_REFUSED(solve(a, {.b = b, .upper = std::vector<double>{0, NAN, 0}}), "upper[1] is nan");
  EXPECT_REFUSED(solve(a, {.b = b, .start = {0, 0, INFINITY}}), "start[2] is inf");
  EXPECT_REFUSED(solve(a, {.b = b, .regularization = {.smooth = 1, .grid_rows = 2}}), "must divide the 3");
  EXPECT_REFUSED(solve(a, {.b = b, .regularization = {.total_variation = 1}}, {.method = Method::active_set}),
                 "quadratic terms only");
  EXPECT_REFUSED(solve(a, {.b = b}, {.tolerance = -1}), "tolerance is -1");
  EXPECT_REFUSED(solve(a, {.b = b, .preconditioner = [](auto r, auto v) { as_vector(v) = -as_vector(r); }}),
                 "positive definite");
  const auto broken = [](auto /*in*/, auto out) { std::ranges::fill(out, NAN); };
  EXPECT_REFUSED(solve(FunctionOperator<double>(3, 3, broken, broken), {.b = b}), "the operator's result");
  MatrixXd matrix = MatrixXd::Ones(3, 2);
  matrix(2, 1) = NAN;
  EXPECT_REFUSED(solve(matrix, as_vector(b), 0, 1), "A(2, 1) is nan");
}

TEST(Qpas, SolvesATextbookProblemAndWarmStarts) {
  // Nocedal and Wright, Numerical Optimization, example 16.4: the optimum is (1.4, 1.7).
  QuadraticProgram program{2 * MatrixXd::Identity(2, 2), Eigen::Vector2d(-2, -5),
                           MatrixXd{{-1, 2}, {1, 2}, {1, -2}, {-1, 0}, {0, -1}}, VectorXd{{2, 6, 2, 0, 0}}};
  const QpasResult result = qpas(program, Eigen::Vector2d(2, 0));
  EXPECT_LT(relative_error(result.x, std::vector{1.4, 1.7}), 1e-14);
  EXPECT_LT(relative_error(result.multipliers, std::vector{0.8, 0.0, 0.0, 0.0, 0.0}), 1e-14);
  EXPECT_LE(qpas(program, result.x, result.working_set).iterations, 2);
  EXPECT_REFUSED(qpas(program, Eigen::Vector2d(3, 0)), "(d - C start)[2] is -1");
  program.G(1, 1) = -1;
  EXPECT_REFUSED(qpas(program), "positive definite");
}

}  // namespace
}  // namespace resqtomo::solver
