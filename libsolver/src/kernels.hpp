// Vectorised loops over a range of values, shared by the terms of the objective.
#pragma once

#include <array>

#include "resqtomo/solver/blocks.hpp"

namespace resqtomo::solver {

/// The Lagrangian method's subspace: the new direction, then the last steps.
inline constexpr int kColumns = 4;

template <typename T>
using Columns = std::array<T*, kColumns>;
using Coefficients = std::array<double, kColumns>;

/// The derivatives of a function of the coefficients, at one point.
struct Model {
  Coefficients slope{};
  std::array<Coefficients, kColumns> curvature{};  ///< Only `[i][j]` with `j <= i` is filled.
};

template <typename T>
struct Kernels {
  static double dot(const T* a, const T* b, Index begin, Index end);

  /// `slope += columns' force` and `curvature += columns' diag(weight) columns`, over one chunk.
  static void accumulate(const Columns<T>& columns, const T* weight, const T* force, Index count,
                         Model& model);

  /// `x += columns y`. The step, times `scale`, replaces the last column.
  static void step(const Columns<T>& columns, const Coefficients& y, double scale, T* x, Index begin,
                   Index end);
};

template <typename T>
inline Columns<T> offset(Columns<T> columns, Index by) {
  for (T*& column : columns) column += by;
  return columns;
}

template <typename T>
inline std::array<T, kColumns> rounded(const Coefficients& y) {
  std::array<T, kColumns> result{};
  std::ranges::transform(y, result.begin(), [](double value) { return static_cast<T>(value); });
  return result;
}

}  // namespace resqtomo::solver
