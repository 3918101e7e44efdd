// A contact problem whose A'A is so ill-conditioned that only a preconditioned run reaches the ceiling.
#include "problems.hpp"
#include "table.hpp"

int main() {
  auto options = paper::paper_options();
  options.tolerance = 1e-8;
  for (const bool preconditioned : {false, true}) {
    const std::string series = preconditioned ? "modified ILU" : "plain";
    options.max_iterations = preconditioned ? 1000 : 200;
    const auto result = paper::balloon(preconditioned).solve(options);
    paper::history(series, result);
    const auto touch =
        std::ranges::find_if(result.history, [](const auto& step) { return step.at_upper > 0; });
    if (touch != result.history.end())
      paper::point("first contact", series, touch->iteration, touch->at_upper);
    for (int i = 0; i < 50; ++i) paper::point("height", series, (i + 1) / 51.0, result.x[25 * 50 + i]);
  }
}
