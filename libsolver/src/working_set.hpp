#pragma once

#include <Eigen/Core>
#include <vector>

#include "resqtomo/solver/linear_operator.hpp"

namespace resqtomo::solver {

/// A row of the constraint matrix that holds with equality.
struct Constraint {
  Index row = 0;
  double side = 1;  ///< +1 at the upper limit and -1 at the lower, so that `side * row` points outwards.
};

/// The working set of QPAS with its factors: `G = LL'` and `L^-1 C_W' = QR`. `Q` is square, so that its last
/// columns span the directions that the working set leaves free. Every change costs O(dimension^2).
class WorkingSet {
 public:
  using Vector = Eigen::VectorXd;

  [[nodiscard]] Index dimension() const { return dimension_; }
  [[nodiscard]] Index size() const { return std::ssize(constraints_); }
  [[nodiscard]] const std::vector<Constraint>& constraints() const { return constraints_; }

  /// `L` is the top left corner of this matrix.
  [[nodiscard]] const Eigen::MatrixXd& factor() const { return l_; }

  [[nodiscard]] Vector solve_lower(Vector right) const;  ///< `L^-1 right`
  [[nodiscard]] Vector solve_upper(Vector right) const;  ///< `L'^-1 right`

  /// Adds a variable. `L` gains the row `(row, pivot)`; `entries` are the new entries of the outward normals.
  void grow(const Vector& row, double pivot, const Vector& entries);

  /// Adds a constraint with this outward normal, unless it depends on the others. Returns whether it did.
  bool add(Constraint constraint, const Vector& normal);

  void remove(Index position);
  void remove_all() { constraints_.clear(); }

  /// Removes the variables too.
  void clear() {
    remove_all();
    dimension_ = 0;
  }

  /// For `e = L^-1 gradient`: `L'p` for the step `p` to the least value that keeps the working set.
  [[nodiscard]] Vector free_step(const Vector& e) const;

  /// For the same `e`: the multipliers at the end of that step.
  [[nodiscard]] Vector multipliers(const Vector& e) const;

 private:
  /// Rotates rows `keep` and `zero` of `R` from `column` on, and `Q` with them, so that `R(zero, column) =
  /// 0`.
  void rotate(Index keep, Index zero, Index column);

  Index dimension_ = 0;
  std::vector<Constraint> constraints_;
  Eigen::MatrixXd l_;
  Eigen::MatrixXd q_;
  Eigen::MatrixXd r_;
};

}  // namespace resqtomo::solver
