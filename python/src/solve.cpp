#include <functional>

#include "bindings.hpp"
#include "resqtomo/projectors/projector.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::python {
namespace {

using solver::FunctionOperator;
using In = std::span<const double>;
using Out = std::span<double>;

/// Solves the problem that `task` describes: the `_Task` of _solver.py.
py::dict run(const solver::LinearOperator<double>& a, const py::object& task) {
  const auto vector = [&](const char* name) { return Buffer<const double>(task.attr(name)).copy(); };
  const auto number = [&](const char* name) { return task.attr(name).cast<double>(); };
  const solver::Problem<double> problem{
      .b = vector("b"),
      .lower = vector("lower"),
      .upper = vector("upper"),
      .regularization = {number("tikhonov"), number("smooth"), number("total_variation"),
                         task.attr("grid_rows").cast<Index>()},
      .start = vector("start")};
  solver::Options options{
      .tolerance = task.attr("tolerance").is_none() ? std::nullopt : std::optional(number("tolerance")),
      .max_iterations = task.attr("max_iterations").cast<Index>()};
  for (const auto method : {solver::Method::active_set, solver::Method::lagrangian}) {
    if (task.attr("method").cast<std::string>() == to_string(method)) options.method = method;
  }
  const py::object observer = task.attr("observer");
  const bool observed = !observer.is_none();
  Interrupts interrupts;
  solver::Result<double> result;
  {
    const WithoutGil released;
    result = solver::solve(a, problem, options, [&](const solver::Iterate<double>& iterate) {
      interrupts.check();
      if (!observed) return solver::Action::proceed;
      const py::gil_scoped_acquire gil;
      const bool stop =
          observer(iterate.iteration, iterate.objective, iterate.kkt_residual, copy_of(iterate.x))
              .cast<bool>();
      return stop ? solver::Action::stop : solver::Action::proceed;
    });
  }
  using py::literals::operator""_a;
  return py::dict("x"_a = copy_of(result.x), "residual"_a = copy_of(result.residual),
                  "objective"_a = result.objective, "kkt_residual"_a = result.kkt_residual,
                  "iterations"_a = result.iterations, "stop_reason"_a = to_string(result.stop_reason),
                  "method"_a = to_string(result.method));
}

py::dict solve_dense(const py::buffer& matrix, const py::object& task) {
  using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const Buffer<const double> entries(matrix);
  const Eigen::Map<const Dense> a(entries.values().data(), entries.extent(0), entries.extent(1));
  return run(solver::MatrixOperator(a), task);
}

py::dict solve_sparse(Index columns, const py::buffer& starts, const py::buffer& indices,
                      const py::buffer& values, const py::object& task) {
  const Buffer<const Index> outer(starts);
  const Buffer<const Index> inner(indices);
  const Buffer<const double> entries(values);
  const Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor, Index>> a(
      outer.extent(0) - 1, columns, entries.extent(0), outer.values().data(), inner.values().data(),
      entries.values().data());
  return run(solver::MatrixOperator(a), task);
}

py::dict solve_functions(Index rows, Index columns, const py::function& forward, const py::function& adjoint,
                         const py::object& task) {
  const auto through = [](const py::function& function) {
    return [&function](In in, Out out) {
      const py::gil_scoped_acquire gil;
      const Buffer<const double> product(function(copy_of(in)));
      if (product.values().size() != out.size())
        throw std::invalid_argument("A gave a product of the wrong length");
      std::ranges::copy(product.values(), out.begin());
    };
  };
  return run(FunctionOperator<double>(rows, columns, through(forward), through(adjoint)), task);
}

py::dict solve_projector(const projectors::Projector& projector, const py::object& task) {
  std::vector<float> image(projector.geometry().pixels());
  std::vector<float> sinogram(projector.geometry().samples());
  const auto narrow = [](In in, std::vector<float>& out) {
    std::ranges::transform(in, out.begin(), [](double value) { return static_cast<float>(value); });
  };
  const auto forward = [&](In x, Out y) {
    narrow(x, image);
    projector.forward(image, sinogram);
    std::ranges::copy(sinogram, y.begin());
  };
  const auto adjoint = [&](In y, Out x) {
    narrow(y, sinogram);
    projector.backward(sinogram, image);
    std::ranges::copy(image, x.begin());
  };
  return run(FunctionOperator<double>(std::ssize(sinogram), std::ssize(image), forward, adjoint), task);
}

}  // namespace

void bind_solve(py::module_& module) {
  module.def("solve_dense", solve_dense);
  module.def("solve_sparse", solve_sparse);
  module.def("solve_functions", solve_functions);
  module.def("solve_projector", solve_projector);
}

}  // namespace resqtomo::python
