// Vectorised loops over a range of values, shared by the terms of the objective.
#pragma once

#include <array>

#include "blocks.hpp"
#include "resqtomo/solver/term.hpp"

namespace resqtomo::solver {

template <typename T>
struct Kernels {
  static double dot(const T* a, const T* b, Index begin, Index end);

  /// `x += columns y`. The step, times `scale`, replaces the last column.
  static void step(const Columns<T>& columns, const Coefficients& y, double scale, T* x, Index begin,
                   Index end);
};

// By value and without references, unlike their namesakes in std, so that loops over them vectorise.
template <typename T>
inline T larger(T a, T b) {
  return a < b ? b : a;
}

template <typename T>
inline T clamp(T value, T lower, T upper) {
  const T raised = larger(value, lower);
  return upper < raised ? upper : raised;
}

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
