// Checks a term's derivatives by finite differences, as `adjoint_mismatch` checks an operator.
#pragma once

#include <cstdint>
#include <span>
#include <type_traits>

#include "resqtomo/solver/problem.hpp"
#include "resqtomo/solver/term.hpp"

namespace resqtomo::solver {

/// Relative errors. Those of a sound term are below about 1e-6 in double and 1e-2 in float, except for
/// `excess_curvature`. A result of the term that is not finite gives infinity.
struct TermErrors {
  /// The gradient against differences of the value. A term with multipliers first has them converge.
  double gradient = 0;

  /// The slope of `add_model` against the gradient, for a full and a short basis.
  double slope = 0;

  /// How far the curvature falls below differences of the slope. Steps then overshoot.
  double missing_curvature = 0;

  /// How far it exceeds them, from 0 to about 1. That is allowed, and only makes steps shorter.
  double excess_curvature = 0;

  /// Calls on several blocks against one call on all. It also counts a write outside the block, and a
  /// gradient that is overwritten and not added to.
  double blocks = 0;

  /// The largest of those that are faults: all but `excess_curvature`.
  [[nodiscard]] double worst() const;
};

/// Checks a term at the point `x`, along `x`, the gradient, and random directions from the `seed`.
///
/// The term must be finite and differentiable at `x`, so take a point with some noise and the size of a
/// solution. In float, a corner within a thousandth of that size shows as a few percent in `gradient`.
/// Throws std::invalid_argument if `x` is empty or not finite, or if the term refuses it.
template <typename T>
TermErrors check_term(const Term<T>& term, std::type_identity_t<std::span<const T>> x,
                      std::uint64_t seed = 0);

/// The same for the sum of the built-in regularisers, as in `check_term<float>(regularization, x)`.
template <typename T>
TermErrors check_term(const Regularization& regularization, std::type_identity_t<std::span<const T>> x,
                      std::uint64_t seed = 0);

}  // namespace resqtomo::solver
