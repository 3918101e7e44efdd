// Every method, on random small problems, against the KKT conditions computed here from the dense matrix.
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <random>

#include "resqtomo/solver/eigen.hpp"
#include "resqtomo/solver/qpas.hpp"

namespace resqtomo::solver {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

enum class Family { plain, rank_deficient, degenerate, badly_scaled };
constexpr std::array kFamilies{"_plain", "_rank_deficient", "_degenerate", "_badly_scaled"};

struct Case {
  MatrixXd a;
  VectorXd b;
  VectorXd lower;
  VectorXd upper;
  VectorXd start;
};

MatrixXd normal_matrix(Index rows, Index columns, std::mt19937_64& engine) {
  std::normal_distribution<double> normal;
  return MatrixXd::NullaryExpr(rows, columns, [&] { return normal(engine); });
}

Case random_case(Family family, Index rows, Index n, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  const auto draw = [&](Index count) -> VectorXd { return normal_matrix(count, 1, engine); };
  Case c{normal_matrix(rows, n, engine),
         3 * draw(rows),
         draw(n),
         {},
         seed % 2 == 0 ? VectorXd::Zero(n) : draw(n)};
  c.upper = c.lower + 2 * draw(n).cwiseAbs();
  if (family == Family::rank_deficient) {
    const Index rank = 1 + static_cast<Index>(engine() % std::min(rows, n));
    c.a = normal_matrix(rows, rank, engine) * normal_matrix(rank, n, engine);
    c.a.col(0).setZero();
  }
  if (family == Family::degenerate) {
    // Whole numbers make ties, and the exact solution lies on bounds whose multipliers are zero.
    c.a = c.a.array().round();
    c.a.col(n - 1) = c.a.col(0);
    c.lower.setZero();
    c.upper.setOnes();
    c.b = c.a * draw(n).array().round().cwiseMax(0).cwiseMin(1).matrix();
  }
  for (Index j = 0; j < n; ++j) {
    const std::uint64_t kind = engine() % 10;
    if (kind <= 1) c.lower[j] = -HUGE_VAL;
    if (kind >= 1 && kind <= 3) c.upper[j] = HUGE_VAL;
    if (kind == 4) c.upper[j] = c.lower[j];
    if (family != Family::badly_scaled) continue;
    const double scale = std::pow(10, std::uniform_real_distribution(-3.0, 3.0)(engine));
    c.a.col(j) *= scale;
    for (VectorXd* x : {&c.lower, &c.upper, &c.start}) (*x)[j] /= scale;
  }
  if (family == Family::badly_scaled) {
    const double scale = std::pow(10, std::uniform_real_distribution(-12.0, 12.0)(engine));
    c.a *= scale;
    c.b *= scale;
  }
  return c;
}

void check_kkt(const Case& c, const Options& options) {
  const Problem<double> problem{.b = {c.b.begin(), c.b.end()},
                                .lower = c.lower,
                                .upper = c.upper,
                                .start = {c.start.begin(), c.start.end()}};
  const Result<double> result = solve(MatrixOperator(c.a), problem, options);
  const auto x = as_vector(result.x).array();
  const auto lambda = as_vector(result.lower_multipliers).array();
  const auto mu = as_vector(result.upper_multipliers).array();
  RC_ASSERT(to_string(result.stop_reason) == "converged");
  RC_ASSERT((x >= c.lower.array() && x <= c.upper.array()).all());
  RC_ASSERT((lambda >= 0 && mu >= 0).all());
  RC_ASSERT(((lambda == 0 || x == c.lower.array()) && (mu == 0 || x == c.upper.array())).all());
  const VectorXd stationarity = c.a.transpose() * (c.a * x.matrix() - c.b) - (lambda - mu).matrix();
  const double scale = (c.a.transpose() * c.b).norm();
  RC_ASSERT(stationarity.norm() <= (scale > 0 ? 1.01e-8 * scale : 1e-6));
}

/// Runs a property on the same cases each time. RC_PARAMS="seed=N max_success=M" tries others.
template <typename Property>
bool holds(Property property) {
  setenv("RC_PARAMS", "seed=1 max_success=300", 0);
  return rc::check(property);
}

Index size_between(Index least, Index most) {
  return *rc::gen::resize(100, rc::gen::inRange(least, most + 1));
}

struct Variant {
  const char* name;
  Options options;
};

const std::array kVariants{
    Variant{"auto", {}},
    Variant{"lagrangian", {.method = Method::lagrangian, .max_iterations = 50'000}},
    Variant{"cholesky", {.method = Method::active_set}},
    Variant{"gram_schmidt",
            {.method = Method::active_set, .active_set = {.factorization = Factorization::gram_schmidt}}},
    Variant{"cold_and_direct",
            {.method = Method::active_set, .active_set = {.warm_start = false, .recurrence = false}}},
    Variant{"one_inner_step", {.method = Method::active_set, .active_set = {.max_inner_iterations = 1}}}};

class Kkt : public ::testing::TestWithParam<std::tuple<std::size_t, Family>> {};

INSTANTIATE_TEST_SUITE_P(Random, Kkt,
                         ::testing::Combine(::testing::Range<std::size_t>(0, kVariants.size()),
                                            ::testing::Values(Family::plain, Family::rank_deficient,
                                                              Family::degenerate, Family::badly_scaled)),
                         [](const auto& test) {
                           return std::string(kVariants[std::get<0>(test.param)].name) +
                                  kFamilies[static_cast<std::size_t>(std::get<1>(test.param))];
                         });

TEST_P(Kkt, ConditionsHold) {
  EXPECT_TRUE(holds([](std::uint64_t seed) {
    const Index rows = size_between(1, 70);
    const Index columns = size_between(1, 60);
    const Case c = random_case(std::get<1>(GetParam()), rows, columns, seed);
    Options options = kVariants[std::get<0>(GetParam())].options;
    check_kkt(c, options);
    options.tolerance = 1e-8;  // With a stated tolerance no exact solve can cover for the method.
    check_kkt(c, options);
  }));
}

TEST(Qpas, MeetsTheKktConditionsAtDegenerateStarts) {
  EXPECT_TRUE(holds([](std::uint64_t seed) {
    std::mt19937_64 engine(seed);
    const Index n = size_between(1, 12);
    const Index count = size_between(0, 40);
    const MatrixXd root = normal_matrix(n + 2, n, engine);
    // Whole numbers repeat rows, and half of the constraints pass through the start.
    const QuadraticProgram p{root.transpose() * root, 5 * normal_matrix(n, 1, engine),
                             normal_matrix(count, n, engine).array().round(),
                             normal_matrix(count, 1, engine).cwiseMax(0)};
    const QpasResult result = qpas(p);
    const VectorXd slack = p.d - p.C * result.x;
    RC_ASSERT(result.stop_reason == StopReason::converged);
    RC_ASSERT((slack.array() >= -1e-9 && result.multipliers.array() >= 0).all());
    RC_ASSERT(slack.cwiseProduct(result.multipliers).norm() <= 1e-8);
    RC_ASSERT((p.G * result.x + p.f + p.C.transpose() * result.multipliers).norm() <= 1e-8);
  }));
}

}  // namespace
}  // namespace resqtomo::solver
