#include "problems.hpp"

#include <map>
#include <memory>
#include <random>

#include "resqtomo/solver/eigen.hpp"

namespace paper {
namespace {

namespace solver = resqtomo::solver;
using solver::as_vector;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Triplets = std::vector<Eigen::Triplet<double>>;

std::shared_ptr<Sparse> assemble(Index rows, Index columns, const Triplets& entries) {
  auto matrix = std::make_shared<Sparse>(rows, columns);
  matrix->setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// An operator that owns its matrix, and the right-hand side `A solution`.
Experiment experiment_with(const std::shared_ptr<const Sparse>& matrix, const std::vector<double>& solution) {
  Experiment experiment{
      {matrix->rows(), matrix->cols(),
       [matrix](auto x, auto y) { as_vector(y).noalias() = *matrix * as_vector(x); },
       [matrix](auto y, auto x) { as_vector(x).noalias() = matrix->transpose() * as_vector(y); }},
      {.b = std::vector<double>(matrix->rows())}};
  experiment.a.forward(solution, experiment.problem.b);
  return experiment;
}

template <typename Value>
std::shared_ptr<Sparse> scatter(Index rows, Index columns, std::mt19937_64& engine, Value value) {
  Triplets entries;
  std::geometric_distribution<Index> skip(0.04);
  for (Index at = skip(engine); at < rows * columns; at += 1 + skip(engine))
    entries.emplace_back(at / columns, at % columns, value());
  return assemble(rows, columns, entries);
}

/// Incomplete Cholesky of a symmetric matrix as `L D^-1 L'`, which is its incomplete LU. An entry below the
/// tolerance times its column's norm is dropped and added to both its diagonals, so that row sums are kept.
solver::LinearMap<double> modified_ilu(const Sparse& matrix, double tolerance) {
  const Index n = matrix.rows();
  std::vector<std::map<Index, double>> columns(n);  // The lower triangle, updated as elimination goes.
  for (Index j = 0; j < n; ++j) {
    for (Sparse::InnerIterator entry(matrix, j); entry; ++entry) {
      if (entry.col() >= j) columns[j][entry.col()] = entry.value();
    }
  }
  Triplets entries;
  Eigen::VectorXd pivots(n);
  for (Index j = 0; j < n; ++j) {
    std::map<Index, double>& column = columns[j];
    const double small = tolerance * matrix.row(j).norm();
    std::erase_if(column, [&](const auto& entry) {
      if (entry.first == j || std::abs(entry.second) >= small) return false;
      column[j] += entry.second;
      columns[entry.first][entry.first] += entry.second;
      return true;
    });
    pivots[j] = column[j];
    for (const auto& [row, value] : column) {
      entries.emplace_back(row, j, value);
      for (auto other = std::next(column.begin()); other != column.upper_bound(row); ++other) {
        columns[other->first][row] -= value * other->second / pivots[j];
      }
    }
  }
  return [l = assemble(n, n, entries), pivots](std::span<const double> r, std::span<double> v) {
    const Eigen::VectorXd half = pivots.cwiseProduct(l->triangularView<Eigen::Lower>().solve(as_vector(r)));
    as_vector(v) = l->transpose().triangularView<Eigen::Upper>().solve(half);
  };
}

}  // namespace

solver::Options paper_options() {
  return {.method = solver::Method::active_set,
          .tolerance = 1e-10,
          .active_set = {.max_inner_iterations = 0, .max_basis = 2000}};
}

Experiment unbounded(Index rows, Index columns, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> normal;
  std::vector<double> solution(columns);
  for (double& value : solution) value = normal(engine);
  return experiment_with(scatter(rows, columns, engine, [&] { return normal(engine); }), solution);
}

Experiment tunable(Index rows, Index columns, Index bounded, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::vector<double> solution(columns);
  for (double& value : solution) value = std::array{0.0, 0.0, 1.0, -1.0}[engine() % 4];
  Experiment experiment = experiment_with(scatter(rows, columns, engine, [] { return 1.0; }), solution);
  Eigen::VectorXd reach = Eigen::VectorXd::Constant(columns, HUGE_VAL);
  reach.head(bounded) = as_vector(solution).head(bounded).cwiseAbs().array() / 2 + 0.01;
  experiment.problem.upper = reach;
  experiment.problem.lower = Eigen::VectorXd(-reach);
  return experiment;
}

Experiment balloon(bool preconditioned) {
  constexpr Index kSide = 50;
  constexpr double kInverseStep2 = (kSide + 1) * (kSide + 1);
  Triplets entries;
  for (Index i = 0; i < kSide * kSide; ++i) {
    entries.emplace_back(i, i, 4 * kInverseStep2);
    for (const Index before : {i % kSide > 0 ? i - 1 : -1, i - kSide}) {
      if (before < 0) continue;
      entries.emplace_back(i, before, -kInverseStep2);
      entries.emplace_back(before, i, -kInverseStep2);
    }
  }
  const auto laplacian = assemble(kSide * kSide, kSide * kSide, entries);
  Experiment experiment = experiment_with(laplacian, std::vector<double>(kSide * kSide));
  experiment.problem = {.b = std::vector<double>(kSide * kSide, 4), .lower = 0, .upper = 0.1};
  if (preconditioned) experiment.problem.preconditioner = modified_ilu(*laplacian * *laplacian, 0.1);
  return experiment;
}

std::vector<double> lsqr(const Experiment& experiment, double tolerance) {
  const auto span = [](Eigen::VectorXd& vector) { return std::span(vector.data(), vector.size()); };
  Eigen::VectorXd u = as_vector(experiment.problem.b);
  Eigen::VectorXd v(experiment.a.columns());
  Eigen::VectorXd av(u.size());
  Eigen::VectorXd atu(v.size());
  double phi = u.norm();
  u /= phi;
  experiment.a.adjoint(span(u), span(v));
  double alpha = v.norm();
  v /= alpha;
  const double first = alpha * phi;
  double rho_bar = alpha;
  Eigen::VectorXd w = v;
  Eigen::VectorXd x = Eigen::VectorXd::Zero(v.size());
  std::vector<double> residuals;
  while (residuals.empty() || residuals.back() > tolerance) {
    experiment.a.forward(span(v), span(av));
    u = av - alpha * u;
    const double beta = u.norm();
    u /= beta;
    experiment.a.adjoint(span(u), span(atu));
    v = atu - beta * v;
    alpha = v.norm();
    v /= alpha;
    const double rho = std::hypot(rho_bar, beta);
    const double c = rho_bar / rho;
    const double s = beta / rho;
    x += c * phi / rho * w;
    w = v - s * alpha / rho * w;
    rho_bar = -c * alpha;
    phi *= s;
    residuals.push_back(phi * alpha * std::abs(c) / first);
  }
  return residuals;
}

}  // namespace paper
