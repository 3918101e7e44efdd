#include "validate.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <stdexcept>

namespace resqtomo::solver {
namespace {

void require_at_least(const std::string& name, Index value, Index least) {
  if (value < least) reject(name, static_cast<double>(value), "it must be at least " + std::to_string(least));
}

void require_penalty(const std::string& name, const std::optional<double>& value) {
  if (value && !(std::isfinite(*value) && *value > 0)) reject(name, *value, "it must be finite and positive");
}

/// The first index that fails a test, or `count`.
template <typename Test>
Index first_failing(Index count, Test test) {
  Index first = count;
#pragma omp parallel for schedule(static) reduction(min : first) if (count > 65536)
  for (Index i = 0; i < count; ++i) {
    if (!test(i)) first = std::min(first, i);
  }
  return first;
}

template <typename T>
void validate_bounds(const Bound<T>& lower, const Bound<T>& upper, Index variables) {
  if (!lower.uniform()) require_size("lower", std::ssize(lower.values()), variables, "columns");
  if (!upper.uniform()) require_size("upper", std::ssize(upper.values()), variables, "columns");
  constexpr T kInfinity = std::numeric_limits<T>::infinity();
  const Index count = lower.uniform() && upper.uniform() ? 1 : variables;
  const auto is_sound = [&](Index i) {
    return lower[i] < kInfinity && upper[i] > -kInfinity && lower[i] <= upper[i];
  };
  if (const Index i = first_failing(count, is_sound); i < count) {
    if (!(lower[i] < kInfinity)) reject(element("lower", i), lower[i], "it must be a number or -infinity");
    if (!(upper[i] > -kInfinity)) reject(element("upper", i), upper[i], "it must be a number or infinity");
    if (lower[i] > upper[i]) {
      std::ostringstream rule;
      rule << "it must not exceed " << element("upper", i) << ", which is " << upper[i];
      reject(element("lower", i), lower[i], rule.str());
    }
  }
}

void validate_stopping(const Options& options) {
  require_weight("tolerance", options.tolerance.value_or(0));
  require_weight("objective_tolerance", options.objective_tolerance);
  require_weight("progress_tolerance", options.progress_tolerance);
  require_share("progress_window", options.progress_window);
  if (options.rough && options.method != Method::lagrangian)
    reject("rough", 1, "only the lagrangian method takes it");
  if (!options.stop) return;

  const std::string rule = "leave it out, since stop is given";
  if (options.tolerance) reject("tolerance", *options.tolerance, rule);
  if (options.objective_tolerance > 0) reject("objective_tolerance", options.objective_tolerance, rule);
  if (options.progress_tolerance > 0) reject("progress_tolerance", options.progress_tolerance, rule);
  if (options.progress_window != Options{}.progress_window)
    reject("progress_window", options.progress_window, rule);
  if (options.rough) reject("rough", 1, rule);
  if (options.stop->is_unchecked() && options.method != Method::lagrangian)
    throw std::invalid_argument("stop is unchecked; only the lagrangian method takes that");
}

}  // namespace

void reject(const std::string& field, double value, const std::string& rule) {
  std::ostringstream message;
  message << field << " is " << value << "; " << rule;
  throw std::invalid_argument(message.str());
}

void require_weight(const std::string& name, double value) {
  if (!std::isfinite(value) || value < 0) reject(name, value, "it must be finite and not negative");
}

void require_share(const std::string& name, double value) {
  if (!(value > 0 && value <= 1)) reject(name, value, "it must be above 0 and at most 1");
}

std::string element(const std::string& name, Index index) { return name + "[" + std::to_string(index) + "]"; }

void require_size(const std::string& name, Index size, Index expected, const std::string& what) {
  if (size == expected) return;
  throw std::invalid_argument(name + " has " + std::to_string(size) + " entries, but the matrix has " +
                              std::to_string(expected) + " " + what);
}

template <typename T>
void require_finite(const std::string& name, std::span<const T> values) {
  const Index i = first_failing(std::ssize(values), [&](Index at) { return std::isfinite(values[at]); });
  if (i < std::ssize(values)) reject(element(name, i), values[i], "it must be finite");
}

void validate_regularization(const Regularization& terms, Index variables, Method method) {
  require_weight("regularization.tikhonov", terms.tikhonov);
  require_weight("regularization.smooth", terms.smooth);
  require_weight("regularization.total_variation", terms.total_variation);
  if (terms.grid_rows < 1 || variables % terms.grid_rows != 0) {
    reject("regularization.grid_rows", static_cast<double>(terms.grid_rows),
           "it must divide the " + std::to_string(variables) + " variables");
  }
  if (method == Method::active_set && terms.total_variation > 0) {
    reject("regularization.total_variation", terms.total_variation,
           "the active-set method takes quadratic terms only, so use the lagrangian method");
  }
}

template <typename T>
void validate(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options) {
  require_at_least("the number of rows", a.rows(), 1);
  require_at_least("the number of columns", a.columns(), 1);
  require_size("b", std::ssize(problem.b), a.rows(), "rows");
  require_finite<T>("b", problem.b);
  if (!problem.start.empty()) require_size("start", std::ssize(problem.start), a.columns(), "columns");
  require_finite<T>("start", problem.start);
  validate_bounds(problem.lower, problem.upper, a.columns());
  validate_regularization(problem.regularization, a.columns(), options.method);
  for (Index i = 0; i < std::ssize(problem.terms); ++i) {
    if (!problem.terms[i])
      throw std::invalid_argument(element("terms", i) + " is null; give a term or remove it");
  }
  if (options.method == Method::active_set && !problem.terms.empty()) {
    reject("the number of terms", static_cast<double>(problem.terms.size()),
           "the active-set method takes none, so use the lagrangian method");
  }
  if (problem.update_preconditioner && !problem.preconditioner)
    throw std::invalid_argument(
        "update_preconditioner is given, but no preconditioner; give both or neither");

  validate_stopping(options);
  require_at_least("max_iterations", options.max_iterations, 0);
  require_at_least("active_set.max_inner_iterations", options.active_set.max_inner_iterations, 0);
  require_at_least("active_set.max_basis", options.active_set.max_basis, 1);
  require_at_least("lagrangian.max_newton_steps", options.lagrangian.max_newton_steps, 1);
  require_share("lagrangian.multiplier_pace", options.lagrangian.multiplier_pace);
  require_penalty("lagrangian.bound_penalty", options.lagrangian.bound_penalty);
  require_penalty("lagrangian.total_variation_penalty", options.lagrangian.total_variation_penalty);
}

template void require_finite(const std::string&, std::span<const float>);
template void require_finite(const std::string&, std::span<const double>);
template void validate(const LinearOperator<float>&, const Problem<float>&, const Options&);
template void validate(const LinearOperator<double>&, const Problem<double>&, const Options&);

}  // namespace resqtomo::solver
