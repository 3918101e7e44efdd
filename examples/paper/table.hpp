#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <string>

#include "resqtomo/solver/result.hpp"

namespace paper {

/// Prints one point as a line of CSV. `draw.py` makes a panel of each quantity and a curve of each series.
template <typename X, typename Y>
void point(const char* quantity, const std::string& series, X x, Y y) {
  std::printf("%s,%s,%.10g,%.10g\n", quantity, series.c_str(), static_cast<double>(x),
              static_cast<double>(y));
}

/// Prints a run's KKT residual and inner iterations against the outer iteration, and its totals.
inline void history(const std::string& series, const resqtomo::solver::Summary& summary) {
  for (const auto& step : summary.history) {
    point("residual", series, step.iteration, step.kkt_residual);
    point("inner", series, step.iteration, step.inner_iterations);
  }
  point("total inner", series, summary.iterations, summary.inner_iterations);
  point("active", series, summary.iterations, summary.at_lower + summary.at_upper);
}

/// The least of a few timings.
template <typename Work>
double seconds(Work work, int repeats = 3) {
  double least = 1e300;
  for (int i = 0; i < repeats; ++i) {
    const auto start = std::chrono::steady_clock::now();
    static_cast<void>(work());
    least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

}  // namespace paper
