// The recurrence for Cx saves a product in each inner iteration, and its error stays at rounding.
#include "problems.hpp"
#include "table.hpp"

int main() {
  const paper::Experiment e = paper::tunable(10'000, 6000, 256);
  const auto run = [&](const std::string& series, bool recurrence, paper::Index limit) {
    auto options = paper::paper_options();
    options.active_set.recurrence = recurrence;
    options.active_set.max_inner_iterations = limit;
    paper::history(series, e.solve(options, [&](const auto& iterate) {
      if (recurrence) paper::point("error", series, iterate.iteration, iterate.subspace->recurrence_error);
      return resqtomo::solver::Action::proceed;
    }));
    paper::point("seconds", series, limit, paper::seconds([&] { return e.solve(options); }));
  };
  run("direct; limit 10", false, 10);
  run("recurrence; limit 10", true, 10);
  run("recurrence; limit 5", true, 5);
}
