// Each active bound delays Krylov convergence by about one iteration.
#include "problems.hpp"
#include "table.hpp"

int main() {
  for (const paper::Index bounded : {0, 1, 2, 4, 8, 16, 32, 64, 128}) {
    const std::string series = std::to_string(bounded) + " bounded";
    const auto result = paper::tunable(1000, 600, bounded).solve(paper::paper_options());
    paper::history(series, result);
    for (const auto& step : result.history)
      paper::point("excess", series, step.iteration, step.objective - result.objective);
  }
  paper::history("256 bounded of 6000", paper::tunable(10'000, 6000, 256).solve(paper::paper_options()));
}
