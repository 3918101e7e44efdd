#include <fmt/format.h>

#include <memory>

#include "command.hpp"
#include "console.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/matrix_market.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::cli {
namespace {

using app::Index;
using datasets::InputError;
using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

struct SolveArguments {
  std::string a;
  std::string b;
  std::string output;
};

Matrix read_matrix(const std::string& path) {
  const datasets::MarketMatrix stored = datasets::read_matrix_market(path);
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(stored.entries.size());
  for (const auto& [row, column, value] : stored.entries) triplets.emplace_back(row, column, value);
  Matrix matrix(stored.rows, stored.columns);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

solver::Bound<double> read_bound(const app::NumberOrFile& bound, double none) {
  if (bound.file.empty()) return bound.number.value_or(none);
  return datasets::read_market_vector(bound.file);
}

solver::Options solver_options(const app::Settings& settings) {
  if (settings.method == app::Method::fbp)
    throw InputError("--method fbp is for scans; use auto, active-set or lagrangian");
  solver::Options options{.tolerance = settings.tolerance, .max_iterations = settings.max_iterations};
  if (settings.method == app::Method::active_set) options.method = solver::Method::active_set;
  if (settings.method == app::Method::lagrangian) options.method = solver::Method::lagrangian;
  return options;
}

void run_solver(const Command& command, const SolveArguments& arguments) {
  app::Settings defaults;
  defaults.lower = {};
  defaults.max_iterations = solver::Options().max_iterations;
  const app::Settings settings = command.settings(defaults);
  const solver::Options options = solver_options(settings);
  app::require_distinct({arguments.output, settings.report},
                        {arguments.a, arguments.b, settings.lower.file, settings.upper.file});

  const Matrix a = read_matrix(arguments.a);
  const solver::Problem<double> problem{.b = datasets::read_market_vector(arguments.b),
                                        .lower = read_bound(settings.lower, -HUGE_VAL),
                                        .upper = read_bound(settings.upper, HUGE_VAL)};
  catch_interrupts();
  datasets::PendingFile output(arguments.output, settings.overwrite);
  std::optional<datasets::PendingFile> report;
  if (!settings.report.empty()) report.emplace(settings.report, settings.overwrite);
  const auto result = solver::solve(solver::MatrixOperator(a), problem, options, cancel_if_interrupted);
  if (interrupt_signal() != 0) throw app::Cancelled();

  output.write_text(datasets::to_matrix_market(result.x));
  if (report) report->write_text(app::to_json(result));
  output.commit();
  if (report) report->commit();
  if (result.stop_reason != solver::StopReason::converged && settings.tolerance != 0) {
    print_warning(
        fmt::format("The KKT residual is above the tolerance of {:g}; raise --max-iterations or --tolerance.",
                    result.tolerance));
  }
  if (settings.quiet) return;
  fmt::print(
      "Wrote {}: {} after {}; objective {:.10g}, KKT residual {:.2g}, {} at the lower bound and {} at the "
      "upper\n",
      arguments.output, to_string(result.stop_reason), counted(result.iterations, "iteration"),
      result.objective, result.kkt_residual, result.at_lower, result.at_upper);
}

}  // namespace

void define_solve(Command& command) {
  const auto arguments = std::make_shared<SolveArguments>();
  command.describe("solve", "Minimise |Ax - b| within bounds, for any problem in Matrix Market files",
                   "Example: resqtomo solve A.mtx b.mtx -o x.mtx --lower 0");
  command.add({"A", "", "The matrix, sparse or dense", true}, arguments->a);
  command.add({"b", "", "The right-hand side", true}, arguments->b);
  command.add({"-o,--output", "F.mtx", "The solution, as a dense array at full precision", true},
              arguments->output);
  command.add_setting("lower", "A number, or a Matrix Market vector [none]");
  command.add_setting("upper", "Likewise [none]");
  command.add_setting("method",
                      "auto starts with active-set, and hands over when many bounds are in play; fbp is for "
                      "scans only [auto]");
  command.add_setting("tolerance", "Stop at this relative KKT residual; 0 runs all iterations [1e-8]");
  command.add_setting("max-iterations", "Stop after this many iterations [10000]");
  command.add_setting("report", "Also write the summary and the history as JSON");
  for (const char* name : {"overwrite", "quiet"}) command.add_setting(name);
  command.on_run([&command, arguments] { run_solver(command, *arguments); });
}

}  // namespace resqtomo::cli
