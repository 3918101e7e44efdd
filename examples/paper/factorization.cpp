// Non-negative matrix factorisation A = XY by alternating least squares. Each half step is one stacked
// problem, whose operator is a pair of lambdas.
//
// With a file name and sizes as arguments it solves that one case, and saves A and the first X for a peer.
#include <fstream>
#include <random>

#include "resqtomo/solver/eigen.hpp"
#include "table.hpp"

namespace {

namespace solver = resqtomo::solver;
using Eigen::Index;
using Eigen::MatrixXd;

/// The `Y >= 0` that minimises `|A - XY|`, from a start.
MatrixXd right_factor(const MatrixXd& a, const MatrixXd& x, const MatrixXd& start) {
  const auto shaped = [&](auto values) {
    return solver::as_vector(values).reshaped(Eigen::AutoSize, a.cols());
  };
  const solver::FunctionOperator<double> stacked(
      a.size(), start.size(), [&](auto y, auto product) { shaped(product).noalias() = x * shaped(y); },
      [&](auto product, auto y) { shaped(y).noalias() = x.transpose() * shaped(product); });
  const solver::Problem<double> problem{
      .b = {a.data(), a.data() + a.size()}, .lower = 0, .start = {start.data(), start.data() + start.size()}};
  const auto result = solver::solve(stacked, problem);
  return shaped(std::span(result.x));
}

/// Ten rounds. Returns `|A - XY| / |A|`.
double factorize(const MatrixXd& a, MatrixXd x) {
  MatrixXd y = MatrixXd::Zero(x.cols(), a.cols());
  for (int round = 0; round < 10; ++round) {
    y = right_factor(a, x, y);
    x = right_factor(a.transpose(), y.transpose(), x.transpose()).transpose();
  }
  return (a - x * y).norm() / a.norm();
}

void run(Index size, Index rank, const char* save_to) {
  std::mt19937_64 engine(size);
  const auto draw = [&](Index rows, Index columns, auto distribution) -> MatrixXd {
    return MatrixXd::NullaryExpr(rows, columns, [&] { return distribution(engine); });
  };
  const std::uniform_real_distribution<double> uniform;
  const MatrixXd left = draw(size, rank, uniform);
  const MatrixXd right = draw(rank, size, uniform);
  const MatrixXd a = (left * right + draw(size, size, std::normal_distribution(0.0, 0.1))).cwiseMax(0);
  const MatrixXd start = draw(size, rank, uniform);
  if (save_to != nullptr)
    std::ofstream(save_to)
        << (MatrixXd(size, size + rank) << a, start).finished().format(Eigen::FullPrecision);

  double error = 0;
  const std::string series = "rank " + std::to_string(rank);
  paper::point("seconds", series, size, paper::seconds([&] { return error = factorize(a, start); }));
  paper::point("error", series, size, error);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 4) {
    run(std::atol(argv[2]), std::atol(argv[3]), argv[1]);
    return 0;
  }
  for (const Index rank : {5, 10}) {
    for (const Index size : {25, 50, 100, 200}) run(size, rank, nullptr);
  }
}
