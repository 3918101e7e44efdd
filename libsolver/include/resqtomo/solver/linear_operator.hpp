#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <utility>

namespace resqtomo::solver {

using Index = std::int64_t;

/// A matrix `A`, known only by its products. `T` is float or double.
template <typename T>
class LinearOperator {
 public:
  virtual ~LinearOperator() = default;

  [[nodiscard]] virtual Index rows() const = 0;
  [[nodiscard]] virtual Index columns() const = 0;

  /// Overwrites `y` with `A x`.
  virtual void forward(std::span<const T> x, std::span<T> y) const = 0;

  /// Overwrites `x` with `A' y`.
  virtual void adjoint(std::span<const T> y, std::span<T> x) const = 0;
};

/// Overwrites its second argument with a linear function of its first.
template <typename T>
using LinearMap = std::function<void(std::span<const T>, std::span<T>)>;

/// An operator from a pair of functions.
template <typename T>
class FunctionOperator final : public LinearOperator<T> {
 public:
  FunctionOperator(Index rows, Index columns, LinearMap<T> forward, LinearMap<T> adjoint)
      : rows_(rows), columns_(columns), forward_(std::move(forward)), adjoint_(std::move(adjoint)) {}

  [[nodiscard]] Index rows() const override { return rows_; }
  [[nodiscard]] Index columns() const override { return columns_; }
  void forward(std::span<const T> x, std::span<T> y) const override { forward_(x, y); }
  void adjoint(std::span<const T> y, std::span<T> x) const override { adjoint_(y, x); }

 private:
  Index rows_;
  Index columns_;
  LinearMap<T> forward_;
  LinearMap<T> adjoint_;
};

/// `|<Ax, y> - <x, A'y>| / (|Ax| |y|)` for seeded zero-mean vectors, summed in double. A true transpose gives
/// the rounding error of `T`; a wrong one gives about `1 / sqrt(rows)`.
template <typename T>
double adjoint_mismatch(const LinearOperator<T>& a, std::uint64_t seed = 0);

}  // namespace resqtomo::solver
