// What the warm start saves, and what a limit on the inner iterations does.
#include "problems.hpp"
#include "table.hpp"

int main() {
  const paper::Experiment e = paper::tunable(1000, 600, 128);
  const auto run = [&](const std::string& series, bool warm_start, paper::Index limit) {
    auto options = paper::paper_options();
    options.active_set.warm_start = warm_start;
    options.active_set.max_inner_iterations = limit;
    paper::history(series, e.solve(options));
    paper::point("seconds", series, limit, paper::seconds([&] { return e.solve(options); }));
  };
  run("cold start", false, 0);
  run("warm start", true, 0);
  for (const paper::Index limit : {20, 10, 5, 3}) run("limit " + std::to_string(limit), true, limit);
}
