// Terms that a user of the library adds, checked against closed forms and the built-in regularisers.
#include <gtest/gtest.h>

#include <Eigen/Cholesky>

#include "resqtomo/solver/eigen.hpp"
#include "support/arrays.hpp"
#include "support/errors.hpp"

namespace resqtomo::solver {
namespace {

/// `weight * sum log(cosh(x))`, whose curvature falls to nothing away from zero.
class LogCosh final : public SmoothTerm<double> {
 public:
  explicit LogCosh(double weight) : weight_(weight) {}

  double evaluate(std::span<const double> x, std::span<double> gradient) const override {
    as_vector(gradient) = weight_ * as_vector(x).array().tanh();
    return weight_ * as_vector(x).array().cosh().log().sum();
  }
  void curvature(std::span<const double> x, std::span<const double> direction,
                 std::span<double> product) const override {
    as_vector(product) = weight_ * as_vector(direction).array() / as_vector(x).array().cosh().square();
  }

 private:
  double weight_;
};

/// `weight * sum |Kx|`
class AbsoluteSum final : public ProximalTerm<double> {
 public:
  AbsoluteSum(double weight, Eigen::MatrixXd k) : weight_(weight), k_(std::move(k)), map_(k_) {}

  [[nodiscard]] double value(std::span<const double> u) const override {
    return weight_ * as_vector(u).lpNorm<1>();
  }
  void proximal_step(std::span<double> u, double step) const override {
    for (double& entry : u) entry -= std::clamp(entry, -step * weight_, step * weight_);
  }
  [[nodiscard]] const LinearOperator<double>* map() const override { return &map_; }

 private:
  double weight_;
  Eigen::MatrixXd k_;
  MatrixOperator<Eigen::MatrixXd> map_;
};

/// The constraint that the variables sum to 1.
class SumsToOne final : public ProximalTerm<double> {
 public:
  [[nodiscard]] double value(std::span<const double> u) const override {
    return as_vector(u).sum() == 1 ? 0 : HUGE_VAL;
  }
  void proximal_step(std::span<double> u, double /*step*/) const override {
    as_vector(u).array() += (1 - as_vector(u).sum()) / static_cast<double>(u.size());
  }
};

class OwnTerm : public ::testing::TestWithParam<int> {
 protected:
  static constexpr Index kRows = 40;
  static constexpr Index kVariables = 20;

  std::vector<double> entries_ = testing::gaussian<double>(kRows * kVariables, GetParam());
  Eigen::MatrixXd matrix_ = as_vector(entries_).reshaped(kRows, kVariables);
  MatrixOperator<Eigen::MatrixXd> a_{matrix_};
  std::vector<double> b_ = testing::gaussian<double>(kRows, 100 + GetParam());
};

INSTANTIATE_TEST_SUITE_P(Seeds, OwnTerm, ::testing::Range(0, 3));

TEST_P(OwnTerm, ASmoothOneMeetsTheKktConditions) {
  for (double& value : b_) value *= 10;
  const Result<double> result =
      solve(a_, {.b = b_, .lower = -1, .upper = 2, .terms = {std::make_shared<LogCosh>(15)}});
  ASSERT_EQ(result.stop_reason, StopReason::converged);
  const Eigen::VectorXd x = as_vector(result.x);
  const Eigen::VectorXd residual = matrix_ * x - as_vector(b_);
  const Eigen::VectorXd gradient = matrix_.transpose() * residual + 15 * x.array().tanh().matrix();
  EXPECT_LT(((x - gradient).cwiseMax(-1).cwiseMin(2) - x).norm(), 1e-5);
  EXPECT_GT(result.at_lower + result.at_upper, 0);
  EXPECT_NEAR(result.objective, residual.squaredNorm() / 2 + 15 * x.array().cosh().log().sum(), 1e-8);
}

TEST_P(OwnTerm, AProximalOneOnDifferencesEqualsTotalVariation) {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(kVariables, kVariables);
  const auto term = std::make_shared<AbsoluteSum>(
      2, identity.bottomRows(kVariables - 1) - identity.topRows(kVariables - 1));
  const Result<double> own = solve(a_, {.b = b_, .lower = -0.1, .terms = {term}});
  const Result<double> built_in =
      solve(a_, {.b = b_, .lower = -0.1, .regularization = {.total_variation = 2}});
  EXPECT_EQ(own.stop_reason, StopReason::converged);
  EXPECT_LT(testing::relative_error(own.x, built_in.x), 1e-6);
  EXPECT_NEAR(own.objective, built_in.objective, 1e-6);
}

TEST_P(OwnTerm, AConstraintGivesTheClosedFormBesideARegulariser) {
  const Eigen::MatrixXd hessian =
      matrix_.transpose() * matrix_ + 3 * Eigen::MatrixXd::Identity(kVariables, kVariables);
  const Eigen::VectorXd free = hessian.llt().solve(matrix_.transpose() * as_vector(b_));
  const Eigen::VectorXd pull = hessian.llt().solve(Eigen::VectorXd::Ones(kVariables));
  const Eigen::VectorXd expected = free + pull * (1 - free.sum()) / pull.sum();
  const Result<double> result =
      solve(a_, {.b = b_, .regularization = {.tikhonov = 3}, .terms = {std::make_shared<SumsToOne>()}});
  EXPECT_EQ(result.stop_reason, StopReason::converged);
  EXPECT_LT(testing::relative_error(result.x, expected), 1e-6);
}

TEST_P(OwnTerm, IsRefusedIfItDoesNotFit) {
  const auto narrow = std::make_shared<AbsoluteSum>(1, Eigen::MatrixXd::Ones(2, 3));
  EXPECT_REFUSED(solve(a_, {.b = b_, .terms = {narrow}}), "columns of a term's map is 3");
  EXPECT_REFUSED(solve(a_, {.b = b_, .terms = {nullptr}}), "terms[0] is null");
  EXPECT_REFUSED(solve(a_, {.b = b_, .terms = {std::make_shared<LogCosh>(NAN)}}), "a smooth term's value");
  EXPECT_REFUSED(
      solve(a_, {.b = b_, .terms = {std::make_shared<SumsToOne>()}}, {.method = Method::active_set}),
      "use the lagrangian method");
}

TEST_P(OwnTerm, AShortMemoryReachesTheSameOptimum) {
  const Problem<double> problem{.b = b_,
                                .lower = -0.1,
                                .regularization = {.total_variation = 0.5},
                                .terms = {std::make_shared<LogCosh>(3)}};
  const Result<double> result = solve(a_, problem, {.lagrangian = {.short_memory = true}});
  EXPECT_EQ(result.stop_reason, StopReason::converged);
  EXPECT_LT(testing::relative_error(result.x, solve(a_, problem).x), 1e-6);
}

TEST_P(OwnTerm, ARoughRunHasTheSameIterateForFewerProducts) {
  const Problem<double> problem{
      .b = b_, .lower = -0.1, .start = std::vector(kVariables, 0.1), .terms = {std::make_shared<LogCosh>(3)}};
  Options options{.method = Method::lagrangian, .tolerance = 0, .max_iterations = 6};
  const Result<double> checked = solve(a_, problem, options);
  options.rough = true;
  const Result<double> rough = solve(a_, problem, options);
  EXPECT_LT(testing::relative_error(rough.x, checked.x), 1e-12);
  EXPECT_EQ(rough.forward_calls + rough.adjoint_calls, checked.forward_calls + checked.adjoint_calls - 4);
}

}  // namespace
}  // namespace resqtomo::solver
