// Recovers a few spikes from 30 measurements of 80 values, with a term that the solver does not have.
#include <cmath>
#include <cstdio>
#include <random>
#include <resqtomo/solver/eigen.hpp>

// weight * sum |x|, the lasso's penalty.
class Sparsity : public resqtomo::solver::ProximalTerm<double> {
 public:
  explicit Sparsity(double weight) : weight_(weight) {}

  [[nodiscard]] double value(std::span<const double> x) const override {
    double sum = 0;
    for (const double entry : x) sum += std::abs(entry);
    return weight_ * sum;
  }

  void proximal_step(std::span<double> x, double step) const override {
    for (double& entry : x) entry -= std::clamp(entry, -step * weight_, step * weight_);
  }

 private:
  double weight_;
};

// With an argument it prints the rows of [A b], and then the solution, so that another solver can check it.
int main(int argc, char** /*argv*/) {
  using namespace resqtomo::solver;
  std::mt19937 random(1);
  const Eigen::MatrixXd a =
      Eigen::MatrixXd::NullaryExpr(30, 80, [&] { return random() % 2 == 0 ? -1.0 : 1.0; });
  const Eigen::VectorXd b = 3 * a.col(5) - 2 * a.col(40) + a.col(66);

  const Result<double> result = solve(
      MatrixOperator(a),
      {.b = {b.begin(), b.end()}, .lower = -2.5, .upper = 2.5, .terms = {std::make_shared<Sparsity>(4)}});

  std::printf("x[5], x[40], x[66] = %.3f, %.3f, %.3f\n", result.x[5], result.x[40], result.x[66]);
  for (Index row = 0; argc > 1 && row <= a.rows(); ++row) {
    for (Index j = 0; j < a.cols(); ++j) std::printf("%.17g ", row < a.rows() ? a(row, j) : result.x[j]);
    std::printf("%.17g\n", row < a.rows() ? b[row] : result.objective);
  }
  return result.stop_reason == StopReason::converged ? 0 : 1;
}
