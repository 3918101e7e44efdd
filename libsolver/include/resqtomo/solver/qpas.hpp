#pragma once

#include <Eigen/Core>
#include <vector>

#include "resqtomo/solver/result.hpp"

namespace resqtomo::solver {

/// Minimise `1/2 x'Gx + f'x` subject to `Cx <= d`, for a small dense positive definite `G`.
struct QuadraticProgram {
  Eigen::MatrixXd G;
  Eigen::VectorXd f;
  Eigen::MatrixXd C;
  Eigen::VectorXd d;
};

struct QpasResult {
  Eigen::VectorXd x;
  Eigen::VectorXd multipliers;     ///< `nu >= 0`, one for each row of `C`, with `Gx + f + C'nu = 0`.
  std::vector<Index> working_set;  ///< Independent rows of `C` that hold with equality.
  double objective = 0;
  Index iterations = 0;
  StopReason stop_reason = StopReason::converged;
};

/// The paper's active-set method QPAS on its own. `start` must be feasible; empty means zero. To warm-start
/// after a change of `f`, pass an earlier result's `x` and `working_set`.
///
/// Throws std::invalid_argument, naming the index, on wrong sizes, NaN, an infeasible start, or a `G` that is
/// not symmetric positive definite.
QpasResult qpas(const QuadraticProgram& program, const Eigen::VectorXd& start = {},
                const std::vector<Index>& working_set = {});

}  // namespace resqtomo::solver
