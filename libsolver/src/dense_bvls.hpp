// Bounded-variable least squares on a dense matrix, by orthogonal transformations (Lawson and Hanson, 1974;
// Stark and Parker, 1995). It ends at the optimum, whatever the scaling or the rank.
#pragma once

#include <Eigen/Core>
#include <optional>

namespace resqtomo::solver {

/// Minimise `|a * step - target|` for `lower <= step <= upper`. The bounds must admit a step of zero.
struct DenseProblem {
  Eigen::MatrixXd a;
  Eigen::VectorXd target;
  Eigen::VectorXd lower;
  Eigen::VectorXd upper;
  double precision = 0;  ///< The relative rounding of `a`'s entries, which decides its rank.
};

/// The optimal step, exactly equal to a bound where it is on one. Nothing if rounding made the method cycle.
std::optional<Eigen::VectorXd> solve_dense(DenseProblem problem);

}  // namespace resqtomo::solver
