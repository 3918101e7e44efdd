// A preconditioner that follows the iterate.
#include <gtest/gtest.h>

#include "resqtomo/solver/eigen.hpp"
#include "support/arrays.hpp"
#include "support/errors.hpp"

namespace resqtomo::solver {
namespace {

/// `sum x^4 / 4`, whose curvature differs widely between the variables, and is unknown at the start.
class Quartic final : public SmoothTerm<double> {
 public:
  double evaluate(std::span<const double> x, std::span<double> gradient) const override {
    as_vector(gradient) = as_vector(x).array().cube();
    return as_vector(x).array().pow(4).sum() / 4;
  }
  void curvature(std::span<const double> x, std::span<const double> direction,
                 std::span<double> product) const override {
    as_vector(product) = 3 * as_vector(x).array().square() * as_vector(direction).array();
  }
};

TEST(UpdatedPreconditioner, ReachesTheKnownOptimumInFewerIterations) {
  // With the identity for A, the optimum solves x + x^3 = b.
  const Eigen::ArrayXd optimum = Eigen::ArrayXd::LinSpaced(200, -10, 10);
  const Eigen::VectorXd b = optimum + optimum.cube();
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(200, 200);
  Eigen::ArrayXd diagonal = Eigen::ArrayXd::Ones(200);
  Problem<double> problem{
      .b = {b.begin(), b.end()},
      .preconditioner = [&](auto r, auto v) { as_vector(v) = as_vector(r).array() / diagonal; },
      .terms = {std::make_shared<Quartic>()}};
  const Options options{.tolerance = 1e-11};
  const Result<double> fixed = solve(MatrixOperator(identity), problem, options);

  problem.update_preconditioner = [&](const Iterate<double>& iterate) {
    diagonal = 1 + 3 * as_vector(iterate.x).array().square();
  };
  const Result<double> updated = solve(MatrixOperator(identity), problem, options);
  EXPECT_EQ(updated.stop_reason, StopReason::converged);
  EXPECT_LT(testing::relative_error(updated.x, optimum), 1e-7);
  EXPECT_LT(3 * updated.iterations, fixed.iterations);
}

TEST(UpdatedPreconditioner, IsToldEachIterateBeforeTheObserverUnderBothMethods) {
  const std::vector<double> entries = testing::gaussian<double>(40 * 20, 1);
  const Eigen::MatrixXd a = as_vector(entries).reshaped(40, 20);
  const std::vector<double> b = testing::gaussian<double>(40, 2);
  for (const Method method : {Method::active_set, Method::lagrangian}) {
    std::vector<std::vector<double>> told;
    const auto scale = [&](std::span<const double> r, std::span<double> v) {
      for (std::size_t i = 0; i < r.size(); ++i) v[i] = (i + told.size()) % 2 == 0 ? r[i] : 1.5 * r[i];
    };
    const auto tell = [&](const Iterate<double>& iterate) {
      told.emplace_back(iterate.x.begin(), iterate.x.end());
    };
    const Result<double> result = solve(
        MatrixOperator(a), {.b = b, .lower = -0.1, .preconditioner = scale, .update_preconditioner = tell},
        {.method = method}, [&](const Iterate<double>& iterate) {
          EXPECT_EQ(std::ssize(told), iterate.iteration);
          EXPECT_TRUE(!told.empty() && std::ranges::equal(told.back(), iterate.x));
          return Action::proceed;
        });
    EXPECT_EQ(std::ssize(told), result.iterations);
    EXPECT_LT(testing::relative_error(result.x, solve(a, as_vector(b), -0.1, HUGE_VAL).x), 1e-6);
    EXPECT_REFUSED(solve(MatrixOperator(a), {.b = b, .update_preconditioner = tell}),
                   "but no preconditioner");
  }
}

}  // namespace
}  // namespace resqtomo::solver
