#include "resqtomo/solver/qpas.hpp"

#include <Eigen/Cholesky>
#include <stdexcept>

#include "qpas_iteration.hpp"
#include "validate.hpp"

namespace resqtomo::solver {
namespace {

constexpr double kRounding = 1e-9;

void validate(const QuadraticProgram& program, const Eigen::VectorXd& start) {
  const Index n = program.G.rows();
  require_size("a row of G", program.G.cols(), n, "rows");
  require_size("f", program.f.size(), n, "columns");
  require_size("start", start.size(), n, "columns");
  require_size("d", program.d.size(), program.C.rows(), "rows");
  if (program.C.rows() > 0) require_size("a row of C", program.C.cols(), n, "columns");
  const auto finite = [](const char* name, const auto& values) {
    require_finite<double>(name, {values.data(), static_cast<std::size_t>(values.size())});
  };
  finite("G (column by column)", program.G);
  finite("f", program.f);
  finite("C (column by column)", program.C);
  finite("start", start);
  if (!program.G.isApprox(program.G.transpose(), kRounding))
    throw std::invalid_argument("G must be symmetric");
}

}  // namespace

QpasResult qpas(const QuadraticProgram& program, const Eigen::VectorXd& start,
                const std::vector<Index>& working_set) {
  const Index n = program.G.rows();
  const Index count = program.C.rows();
  const Eigen::VectorXd x0 = start.size() == 0 ? Eigen::VectorXd::Zero(n) : start;
  validate(program, x0);
  const Eigen::LLT<Eigen::MatrixXd> cholesky(program.G);
  if (n == 0 || cholesky.info() != Eigen::Success) throw std::invalid_argument("G must be positive definite");

  // The iteration wants unit rows, and limits on the move from the start.
  Eigen::MatrixXd rows(count, n);
  Eigen::VectorXd lengths(count);
  Eigen::VectorXd room(count);
  for (Index i = 0; i < count; ++i) {
    lengths[i] = program.C.row(i).norm() > 0 ? program.C.row(i).norm() : 1;
    rows.row(i) = program.C.row(i) / lengths[i];
    room[i] = program.d[i] / lengths[i] - rows.row(i).dot(x0);
    if (!(room[i] >= -kRounding * x0.norm())) {
      reject(element("(d - C start)", i), room[i] * lengths[i], "the start must be feasible");
    }
  }
  QpasIteration<double> iteration(true);
  iteration.reset(Eigen::VectorXd::Constant(count, -std::numeric_limits<double>::infinity()),
                  room.cwiseMax(0));
  const Eigen::MatrixXd& l = cholesky.matrixLLT();
  for (Index k = 0; k < n; ++k) iteration.grow(rows, l.row(k).head(k), l(k, k));
  for (Index j = 0; j < std::ssize(working_set); ++j) {
    const Index row = working_set[j];
    if (row < 0 || row >= count || room[row] > kRounding * x0.norm()) {
      reject(element("working_set", j), static_cast<double>(row),
             "it must be a row of C that is active at the start");
    }
    iteration.hold(rows, {row, 1});
  }
  const auto outcome = iteration.minimize(rows, program.G * x0 + program.f, std::nullopt);

  QpasResult result;
  result.x = x0 + iteration.y();
  result.multipliers.setZero(count);
  for (Index j = 0; j < iteration.working_set().size(); ++j) {
    const Index row = iteration.working_set().constraints()[j].row;
    result.working_set.push_back(row);
    result.multipliers[row] = std::max(0.0, iteration.multipliers()[j]) / lengths[row];
  }
  result.objective = result.x.dot(0.5 * (program.G * result.x) + program.f);
  result.iterations = outcome.iterations;
  result.stop_reason = outcome.optimal ? StopReason::converged : StopReason::iteration_limit;
  return result;
}

}  // namespace resqtomo::solver
