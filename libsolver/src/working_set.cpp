#include "working_set.hpp"

#include <Eigen/Householder>
#include <Eigen/Jacobi>
#include <algorithm>

namespace resqtomo::solver {

WorkingSet::Vector WorkingSet::solve_lower(Vector right) const {
  l_.topLeftCorner(dimension_, dimension_).triangularView<Eigen::Lower>().solveInPlace(right);
  return right;
}

WorkingSet::Vector WorkingSet::solve_upper(Vector right) const {
  l_.topLeftCorner(dimension_, dimension_).transpose().triangularView<Eigen::Upper>().solveInPlace(right);
  return right;
}

void WorkingSet::grow(const Vector& row, double pivot, const Vector& entries) {
  const Index k = dimension_;
  if (k == l_.rows()) {
    const Index capacity = std::max<Index>(16, 2 * k);
    for (Eigen::MatrixXd* matrix : {&l_, &q_, &r_}) {
      matrix->conservativeResizeLike(Eigen::MatrixXd::Zero(capacity, capacity));
    }
  }
  l_.row(k).head(k) = row;
  l_(k, k) = pivot;

  // X = L^-1 C_W' = QR gains the row (entries - X'row) / pivot, which rotations then fold into R.
  const Index w = size();
  const Vector in_q = q_.topLeftCorner(k, w).transpose() * row;
  const Vector known = r_.topLeftCorner(w, w).triangularView<Eigen::Upper>().transpose() * in_q;
  r_.row(k).head(w) = (entries - known) / pivot;
  q_.row(k).head(k).setZero();
  q_.col(k).head(k).setZero();
  q_(k, k) = 1;
  ++dimension_;
  for (Index j = 0; j < w; ++j) rotate(j, k, j);
}

bool WorkingSet::add(Constraint constraint, const Vector& normal) {
  constexpr double kDependent = 1e-11;
  const Index k = dimension_;
  const Index w = size();
  Vector column = q_.topLeftCorner(k, k).transpose() * solve_lower(normal);
  if (!(column.tail(k - w).norm() > kDependent * column.norm())) return false;

  // One reflection of the free columns of Q leaves a single entry below the old triangle.
  Vector essential(k - w - 1);
  double tau = 0;
  double pivot = 0;
  column.tail(k - w).makeHouseholder(essential, tau, pivot);
  Vector workspace(k);
  q_.block(0, w, k, k - w).applyHouseholderOnTheRight(essential, tau, workspace.data());
  column.tail(k - w).setZero();
  column[w] = pivot;
  r_.col(w).head(k) = column;
  constraints_.push_back(constraint);
  return true;
}

void WorkingSet::remove(Index position) {
  constraints_.erase(constraints_.begin() + position);
  for (Index j = position; j < size(); ++j) r_.col(j).head(dimension_) = r_.col(j + 1).head(dimension_);
  for (Index j = position; j < size(); ++j) rotate(j, j + 1, j);
}

void WorkingSet::rotate(Index keep, Index zero, Index column) {
  Eigen::JacobiRotation<double> rotation;
  rotation.makeGivens(r_(keep, column), r_(zero, column));
  r_.middleCols(column, size() - column).applyOnTheLeft(keep, zero, rotation.adjoint());
  r_(zero, column) = 0;
  q_.topRows(dimension_).applyOnTheRight(keep, zero, rotation);
}

WorkingSet::Vector WorkingSet::free_step(const Vector& e) const {
  const auto free = q_.block(0, size(), dimension_, dimension_ - size());
  const Vector coordinates = free.transpose() * e;
  return -(free * coordinates);
}

WorkingSet::Vector WorkingSet::multipliers(const Vector& e) const {
  Vector result = -(q_.topLeftCorner(dimension_, size()).transpose() * e);
  r_.topLeftCorner(size(), size()).triangularView<Eigen::Upper>().solveInPlace(result);
  return result;
}

}  // namespace resqtomo::solver
