#include "exact_finish.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "dense_bvls.hpp"

namespace resqtomo::solver {
namespace {

/// The Tikhonov term is a row for each variable.
template <typename T>
Index dense_rows(const Run<T>& run) {
  return run.rows() + (run.problem().regularization.tikhonov > 0 ? run.variables() : 0);
}

template <typename T>
Eigen::VectorXd in_double(const std::vector<T>& values) {
  return Eigen::Map<const Eigen::VectorX<T>>(values.data(), std::ssize(values)).template cast<double>();
}

/// Fills the first rows of `a` with the operator's matrix, by columns or by rows, whichever are fewer.
template <typename T>
void read_matrix(Run<T>& run, Eigen::MatrixXd& a) {
  const bool by_columns = run.variables() <= run.rows();
  std::vector<T> unit(std::min(run.rows(), run.variables()));
  std::vector<T> product(std::max(run.rows(), run.variables()));
  for (Index i = 0; i < std::ssize(unit); ++i) {
    unit[i] = 1;
    if (by_columns) {
      run.forward(unit, product);
      a.col(i).head(run.rows()) = in_double(product);
    } else {
      run.adjoint(unit, product);
      a.row(i) = in_double(product);
    }
    unit[i] = 0;
  }
}

/// The problem for the step from the run's assessed point.
template <typename T>
DenseProblem dense_problem(Run<T>& run) {
  const Index n = run.variables();
  const Eigen::VectorXd x = in_double(run.result().x);
  DenseProblem dense{.a = Eigen::MatrixXd::Zero(dense_rows(run), n),
                     .target = Eigen::VectorXd(dense_rows(run)),
                     .lower = Eigen::VectorXd(n),
                     .upper = Eigen::VectorXd(n),
                     .precision = std::numeric_limits<T>::epsilon()};
  read_matrix(run, dense.a);
  dense.target.head(run.rows()) = -in_double(run.result().residual);
  if (const double root = std::sqrt(run.problem().regularization.tikhonov); root > 0) {
    dense.a.bottomRows(n).diagonal().setConstant(root);
    dense.target.tail(n) = -root * x;
  }
  for (Index j = 0; j < n; ++j) {
    dense.lower[j] = run.box().lower[j] - x[j];
    dense.upper[j] = run.box().upper[j] - x[j];
  }
  return dense;
}

template <typename T>
void take_step(Run<T>& run, const Eigen::VectorXd& step) {
  const Box<T>& box = run.box();
  for (Index j = 0; j < run.variables(); ++j) {
    T& value = run.result().x[j];
    const double from = value;
    if (step[j] == box.lower[j] - from) {
      value = box.lower[j];
    } else if (step[j] == box.upper[j] - from) {
      value = box.upper[j];
    } else {
      value = box.project(j, static_cast<T>(from + step[j]));
    }
  }
  run.assess();
}

}  // namespace

template <typename T>
DenseCost dense_cost(const Run<T>& run) {
  constexpr double kMostEntries = 4e6;     // 32 MB for each of three copies.
  constexpr double kNegligibleWork = 2e8;  // About a tenth of a second.
  constexpr double kAffordableWork = 4e9;  // A few seconds.
  const double entries = static_cast<double>(dense_rows(run)) * static_cast<double>(run.variables());
  const double work = entries * static_cast<double>(std::min(dense_rows(run), run.variables()));
  if (entries > kMostEntries || work > kAffordableWork) return DenseCost::too_high;
  return work <= kNegligibleWork ? DenseCost::negligible : DenseCost::affordable;
}

template <typename T>
bool finish_exactly(Run<T>& run) {
  // A converged iterate that the step improves by less stays, so that the result is what the observer saw.
  constexpr double kLeastGain = 1e-10;
  const std::optional<Eigen::VectorXd> step = solve_dense(dense_problem(run));
  if (!step || !step->allFinite()) return false;
  const std::vector<T> iterate = run.result().x;
  const double objective = run.result().objective;
  const bool was_converged = run.converged();
  take_step(run, *step);
  if (was_converged && run.result().objective >= objective * (1 - kLeastGain)) {
    run.result().x = iterate;
    run.assess();
    return true;
  }
  // The step is exact for the matrix as it was read. If it does harm, the operator is not that matrix.
  return run.result().objective <= objective + run.rounding_of_objective();
}

template DenseCost dense_cost(const Run<float>&);
template DenseCost dense_cost(const Run<double>&);
template bool finish_exactly(Run<float>&);
template bool finish_exactly(Run<double>&);

}  // namespace resqtomo::solver
