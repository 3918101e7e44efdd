// Convex terms that are added to `1/2 |Ax - b|^2`. Most are easiest to write as a `SmoothTerm` or a
// `ProximalTerm`. `Term` itself is the interface for tuned ones, which work on one block of the variables at
// a time while it is in the cache. docs/solver.md has an example.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "resqtomo/solver/linear_operator.hpp"

namespace resqtomo::solver {

/// Each iteration minimises over `x + Vy`. The columns of `V` are the new direction and the last steps.
inline constexpr int kColumns = 4;

/// With `LagrangianOptions::short_memory` only this many count. The others repeat the last, with a
/// coefficient of zero, and their derivatives are ignored.
inline constexpr int kShortColumns = 2;

/// Whether `v` is such a short basis, so that a tuned term may skip the rest.
template <typename T>
[[nodiscard]] bool is_short(const std::array<T*, kColumns>& v) {
  return v[kShortColumns] == v[kShortColumns - 1];
}

template <typename T>
using Columns = std::array<T*, kColumns>;
using Coefficients = std::array<double, kColumns>;

/// The derivatives with respect to `y` of a function of `x + Vy`, at one `y`.
struct Model {
  Coefficients slope{};
  std::array<Coefficients, kColumns> curvature{};  ///< Only `[i][j]` with `j <= i` is filled.
};

/// `slope += columns' force` and `curvature += columns' diag(weight) columns`, over `count` rows. It sums in
/// `T`, so give it at most `kChunk` rows at a time. Of a short basis it takes only the columns that count.
template <typename T>
void accumulate(const Columns<T>& columns, const T* weight, const T* force, Index count, Model& model);

/// What the terms add up beside the gradient.
struct Tally {
  double objective = 0;  ///< Their value.
  double gap = 0;        ///< For a term with multipliers, how far those are from optimal, as an objective.
  double distance = 0;  ///< Only for the bounds: the iterate's squared distance from them, times the penalty.
  double at_lower = 0;  ///< Only for the bounds: how many variables are on them.
  double at_upper = 0;
};

/// A term during one solve, with whatever multipliers it keeps.
///
/// A smooth term simply gives its own derivatives. One that is not smooth, `f(Kx)`, gives those of its part
/// of the augmented Lagrangian: the Moreau envelope of `f` at `Kx + multipliers / penalty`.
///
/// Pointers are to whole vectors. A call may read any variable, but writes only from `begin` to `end`, and
/// counts only the part of the term that belongs to that block. Calls for different blocks run concurrently.
template <typename T>
class TermState {
 public:
  virtual ~TermState() = default;

  /// Blocks hold a multiple of this many variables, such as the width of an image. With 0 the term gets all
  /// the variables in one call, on the thread that called `solve`, and may throw.
  [[nodiscard]] virtual Index block_unit() const { return 1; }

  /// Whether it wants `choose_penalty` to be called, which costs a few products with `A'`.
  [[nodiscard]] virtual bool needs_penalty() const { return false; }

  /// Is told a typical diagonal entry of `A'A` before the first iteration.
  virtual void choose_penalty(double /*data_curvature*/) {}

  /// Adds its slope and curvature at `x + Vy`. A curvature that is too high is safe, only slower.
  virtual void add_model(const T* x, const Columns<T>& v, const Coefficients& y, Index begin, Index end,
                         Model& model) = 0;

  /// Moves its multipliers after a step to `x`, by the share `pace` of the classical update.
  virtual void update(const T* /*x*/, T /*pace*/, Index /*begin*/, Index /*end*/) {}

  /// Adds its gradient at the iterate `x` to `gradient`, and tallies its value at `z`, which is the point
  /// within the bounds that stands for `x`.
  virtual void add_gradient(const T* x, const T* z, T* gradient, Index begin, Index end, Tally& tally) = 0;

  /// The same for a candidate solution, with the multipliers as they stand and no penalty.
  virtual void assess(const T* z, T* gradient, Index begin, Index end, Tally& tally) {
    add_gradient(z, z, gradient, begin, end, tally);
  }
};

/// A convex function of the variables, for `Problem::terms`. A solve does not change it, so one term may
/// serve many solves at once.
template <typename T>
class Term {
 public:
  virtual ~Term() = default;

  /// Throws std::invalid_argument if the term does not fit that many variables. It outlives the result.
  [[nodiscard]] virtual std::unique_ptr<TermState<T>> start(Index variables) const = 0;
};

/// A convex `f(x)` with a continuous gradient.
template <typename T>
class SmoothTerm : public Term<T> {
 public:
  /// Returns `f(x)`, and overwrites `gradient`. The point may lie outside the bounds.
  virtual double evaluate(std::span<const T> x, std::span<T> gradient) const = 0;

  /// Overwrites `product` with `H direction`, where `H` is the Hessian at `x` or a matrix that exceeds it.
  virtual void curvature(std::span<const T> x, std::span<const T> direction, std::span<T> product) const = 0;

  [[nodiscard]] std::unique_ptr<TermState<T>> start(Index variables) const final;
};

/// `f(Kx)`, for a convex `f` with a proximal step. It need not be smooth, and is infinite where it forbids.
template <typename T>
class ProximalTerm : public Term<T> {
 public:
  [[nodiscard]] virtual double value(std::span<const T> u) const = 0;

  /// Replaces `u` with the `w` that minimises `step f(w) + 1/2 |w - u|^2`.
  virtual void proximal_step(std::span<T> u, double step) const = 0;

  /// `K`, or null for the identity.
  [[nodiscard]] virtual const LinearOperator<T>* map() const { return nullptr; }

  /// The penalty on `|Kx - w|^2 / 2`. By default it makes the term about as stiff as the data.
  [[nodiscard]] virtual std::optional<double> penalty() const { return std::nullopt; }

  [[nodiscard]] std::unique_ptr<TermState<T>> start(Index variables) const final;
};

}  // namespace resqtomo::solver
