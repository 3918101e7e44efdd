#include "session/history.hpp"

#include <fmt/format.h>

namespace resqtomo::gui {
namespace {

/// More curves than this cannot be told apart in a small plot.
constexpr std::size_t kMostRuns = 6;

}  // namespace

void History::begin_run() {
  if (!runs_.empty() && runs_.back().empty()) return;
  if (runs_.size() == kMostRuns) runs_.erase(runs_.begin());
  runs_.emplace_back();
}

void History::extend_run(const Run& steps) {
  if (runs_.empty()) runs_.emplace_back();
  runs_.back().insert(runs_.back().end(), steps.begin(), steps.end());
  Q_EMIT changed();
}

void History::drop_run() {
  if (!runs_.empty()) runs_.back().clear();
  Q_EMIT changed();
}

void History::clear() {
  runs_.clear();
  Q_EMIT changed();
}

std::string History::to_csv() const {
  std::string text = "run,iteration,objective,kkt_residual,at_lower,at_upper\n";
  for (std::size_t run = 0; run < runs_.size(); ++run) {
    for (const auto& step : runs_[run]) {
      text += fmt::format("{},{},{},{},{},{}\n", run + 1, step.iteration, step.objective, step.kkt_residual,
                          step.at_lower, step.at_upper);
    }
  }
  return text;
}

}  // namespace resqtomo::gui
