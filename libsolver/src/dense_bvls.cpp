#include "dense_bvls.hpp"

#include <Eigen/Jacobi>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace resqtomo::solver {
namespace {

using Eigen::Index;

/// Keeps `w = Q'[A, residual]`, with the free columns first and upper triangular. The rows below the triangle
/// then hold the part of each column, and of the residual, that the free columns cannot explain.
class DenseBvls {
 public:
  /// The columns of `w` must be no longer than about 1.
  DenseBvls(Eigen::MatrixXd w, const DenseProblem& problem)
      : w_(std::move(w)),
        problem_(problem),
        variables_(w_.cols() - 1),
        step_(Eigen::VectorXd::Zero(variables_)),
        variable_at_(variables_),
        workspace_(w_.cols()) {
    std::iota(variable_at_.begin(), variable_at_.end(), 0);
  }

  std::optional<Eigen::VectorXd> solve() {
    // Each pass lowers the objective, and few variables are freed more than twice.
    const Index most_passes = 100 + 20 * variables_;
    for (Index pass = 0; pass < most_passes; ++pass) {
      const std::optional<Index> column = choose_column();
      if (!column) return step_;
      release(*column);
      while (!move_towards_minimum()) {
      }
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] Index rows_below() const { return w_.rows() - free_; }
  [[nodiscard]] auto residual() { return w_.col(variables_); }
  [[nodiscard]] auto triangle() const {
    return w_.topLeftCorner(free_, free_).triangularView<Eigen::Upper>();
  }

  /// The held column with the steepest descent that its bounds allow, among those that add a direction.
  std::optional<Index> choose_column() {
    constexpr double kLeastCosine = 1e-10;  // A column at this angle to the residual gains 1e-20 of it.
    constexpr double kRoundingMargin = 16;  // What the transformations add to the rounding of the entries.
    const auto unexplained = w_.block(free_, free_, rows_below(), variables_ - free_);
    const auto rest = residual().tail(rows_below());
    Eigen::VectorXd descent = unexplained.transpose() * rest;
    for (Index i = 0; i < descent.size(); ++i) {
      const Index j = variable_at_[free_ + i];
      const bool blocked = step_[j] == (descent[i] > 0 ? problem_.upper[j] : problem_.lower[j]);
      descent[i] = blocked ? 0 : std::abs(descent[i]);
    }
    const double length_of_rest = rest.norm();
    for (Index i = 0; descent.size() > 0 && descent.maxCoeff(&i) > 0; descent[i] = 0) {
      const double length = unexplained.col(i).norm();
      if (descent[i] <= kLeastCosine * length * length_of_rest) continue;
      // A combination of the free columns leaves only the rounding of its terms.
      const double terms = 1 + triangle().solve(w_.col(free_ + i).head(free_)).norm();
      if (length > kRoundingMargin * problem_.precision * terms) return free_ + i;
    }
    return std::nullopt;
  }

  void swap_columns(Index first, Index second) {
    w_.col(first).swap(w_.col(second));
    std::swap(variable_at_[first], variable_at_[second]);
  }

  /// Adds a column to the triangle, by a Householder reflection.
  void release(Index column) {
    swap_columns(free_, column);
    auto pivot = w_.col(free_).tail(rows_below());
    double factor = 0;
    double diagonal = 0;
    pivot.makeHouseholderInPlace(factor, diagonal);
    w_.bottomRightCorner(rows_below(), variables_ - free_)
        .applyHouseholderOnTheLeft(pivot.tail(rows_below() - 1), factor, workspace_.data());
    pivot.setZero();
    pivot[0] = diagonal;
    ++free_;
  }

  /// Takes a column out of the triangle, by Givens rotations.
  void hold(Index column) {
    --free_;
    for (Index i = column; i < free_; ++i) {
      swap_columns(i, i + 1);
      Eigen::JacobiRotation<double> rotation;
      rotation.makeGivens(w_(i, i), w_(i + 1, i));
      w_.rightCols(w_.cols() - i).applyOnTheLeft(i, i + 1, rotation.adjoint());
      w_(i + 1, i) = 0;
    }
  }

  /// Moves the free variables to their minimum and returns true, or up to the first bound and holds it.
  bool move_towards_minimum() {
    const Eigen::VectorXd direction = triangle().solve(residual().head(free_));
    const auto bound = [&](Index i) {
      return (direction[i] > 0 ? problem_.upper : problem_.lower)[variable_at_[i]];
    };
    double share = 1;
    std::optional<Index> blocking;
    for (Index i = 0; i < free_; ++i) {
      if (direction[i] == 0) continue;
      const double room = (bound(i) - step_[variable_at_[i]]) / direction[i];
      if (room >= share) continue;
      share = room;
      blocking = i;
    }
    for (Index i = 0; i < free_; ++i) {
      const Index j = variable_at_[i];
      step_[j] = std::clamp(step_[j] + share * direction[i], problem_.lower[j], problem_.upper[j]);
    }
    residual().head(free_) *= 1 - share;
    if (!blocking) return true;
    step_[variable_at_[*blocking]] = bound(*blocking);
    hold(*blocking);
    return false;
  }

  Eigen::MatrixXd w_;
  const DenseProblem& problem_;
  Index variables_;
  Index free_ = 0;
  Eigen::VectorXd step_;
  std::vector<Index> variable_at_;  // By column of `w_`.
  Eigen::VectorXd workspace_;
};

/// The power of two at or above `length`: scaling by it rounds nothing, so a bound stays exact.
double exact_scale(double length) {
  int exponent = 0;
  std::frexp(length, &exponent);
  return std::ldexp(1.0, exponent);
}

}  // namespace

std::optional<Eigen::VectorXd> solve_dense(DenseProblem problem) {
  const Eigen::VectorXd scales = problem.a.colwise().stableNorm().transpose().unaryExpr(&exact_scale);
  problem.lower.array() *= scales.array();
  problem.upper.array() *= scales.array();
  Eigen::MatrixXd w(problem.a.rows(), problem.a.cols() + 1);
  w << problem.a * scales.cwiseInverse().asDiagonal(), problem.target;
  problem.a.resize(0, 0);
  if (w.rows() > w.cols()) {
    // One blocked factorisation removes the surplus rows, which every later pass would pay for.
    const Eigen::HouseholderQR<Eigen::MatrixXd> qr(w);
    w = Eigen::MatrixXd(qr.matrixQR().topRows(w.cols()).triangularView<Eigen::Upper>());
  }
  std::optional<Eigen::VectorXd> step = DenseBvls(std::move(w), problem).solve();
  if (step) step->array() /= scales.array();
  return step;
}

}  // namespace resqtomo::solver
