// Where each method wins, as the share of active bounds grows.
#include "problems.hpp"
#include "table.hpp"

int main() {
  using resqtomo::solver::Method;
  constexpr paper::Index kColumns = 1200;
  for (const paper::Index bounded : {3, 12, 36, 120, 360, 1200}) {
    const paper::Experiment e = paper::tunable(2000, kColumns, bounded);
    for (const Method method : {Method::active_set, Method::lagrangian, Method::automatic}) {
      const resqtomo::solver::Options options{.method = method};
      const auto result = e.solve(options);
      const double share = 100.0 * static_cast<double>(result.at_lower + result.at_upper) / kColumns;
      paper::point("iterations", std::string(to_string(method)), share, result.iterations);
      paper::point("seconds", std::string(to_string(method)), share, result.seconds);
    }
  }
}
