// Least squares with bounds on an Eigen matrix, which may be dense or sparse.
#include <cstdio>
#include <resqtomo/solver/eigen.hpp>

int main() {
  const Eigen::MatrixXd a{{1, 0}, {0, 1}, {1, 1}};
  const Eigen::VectorXd b{{-1, 2, 1}};
  const auto result = resqtomo::solver::solve(a, b, 0.0, 10.0);  // Each bound is a number or a vector.
  std::printf("x = %g, %g\n", result.x[0], result.x[1]);
  return result.x[0] == 0 && std::abs(result.x[1] - 1.5) < 1e-8 ? 0 : 1;
}
