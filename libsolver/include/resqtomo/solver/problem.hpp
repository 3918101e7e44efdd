#pragma once

#include <concepts>
#include <functional>
#include <iterator>
#include <limits>
#include <type_traits>
#include <utility>
#include <vector>

#include "resqtomo/solver/result.hpp"
#include "resqtomo/solver/term.hpp"

namespace resqtomo::solver {

/// A bound on the variables: one number for all, or a range with one each. Infinity means no bound.
template <typename T>
class Bound {
 public:
  // Implicit, so that `problem.lower = 0` and `problem.lower = vector` both read naturally.
  // NOLINTBEGIN(google-explicit-constructor)
  template <typename Number>
    requires std::is_arithmetic_v<Number>
  Bound(Number value) : values_(1, static_cast<T>(value)), uniform_(true) {}

  Bound(std::vector<T> values) : values_(std::move(values)) {}

  template <typename Range>
    requires requires(const Range& range) { std::begin(range); }
  Bound(const Range& values) : values_(std::begin(values), std::end(values)) {}
  // NOLINTEND(google-explicit-constructor)

  [[nodiscard]] bool uniform() const { return uniform_; }
  [[nodiscard]] const std::vector<T>& values() const { return values_; }
  [[nodiscard]] T operator[](Index i) const { return values_[uniform_ ? 0 : i]; }

 private:
  std::vector<T> values_;
  bool uniform_ = false;
};

/// Terms added to the objective. `D` is the forward difference along both axes of a row-major grid, zero at
/// the last row and column. A signal is a grid of one row, which is the default.
struct Regularization {
  double tikhonov = 0;         ///< The weight of `1/2 |x|^2`.
  double smooth = 0;           ///< The weight of `1/2 |Dx|^2`.
  double total_variation = 0;  ///< The weight of the sum over points of `|Dx|` (isotropic).
  Index grid_rows = 1;         ///< It must divide the number of variables.
};

/// Minimise `1/2 |Ax - b|^2 + regularization + terms` subject to `lower <= x <= upper`. Equal bounds fix a
/// variable.
template <typename T>
struct Problem {
  std::vector<T> b{};
  Bound<T> lower = -std::numeric_limits<T>::infinity();
  Bound<T> upper = std::numeric_limits<T>::infinity();
  Regularization regularization{};

  /// Where to begin; zero if empty. It is moved into the bounds first.
  std::vector<T> start{};

  /// Applies `M^-1`, for a symmetric positive definite `M` that resembles the objective's Hessian. Optional.
  LinearMap<T> preconditioner{};

  /// Convex terms of your own. With any, the method is `lagrangian`.
  std::vector<std::shared_ptr<const Term<T>>> terms{};

  /// For a `preconditioner` that depends on the point: it is told each iterate, before the observer is, and
  /// may then change `M`. The KKT residual is measured with the current `M`, against a scale that the first
  /// one set. Optional.
  std::function<void(const Iterate<T>&)> update_preconditioner{};
};

}  // namespace resqtomo::solver
