// Where the time of a run went.
#include <array>

#include "resqtomo/app/report.hpp"

namespace resqtomo::app {
namespace {

void add_to_phase(Phases& phases, const std::string& name, double seconds) {
  const auto found = std::ranges::find(phases, name, &Phases::value_type::first);
  (found != phases.end() ? *found : phases.emplace_back(name, 0)).second += seconds;
}

}  // namespace

void PhaseClock::begin(std::string name) { count_as(std::exchange(current_, std::move(name))); }

void PhaseClock::begin(Step step) {
  constexpr std::array kNames{"diagnosis", "survey", "hardening",  "tuning",
                              "bound",     "check",  "assessment", "series"};
  begin(kNames.at(static_cast<std::size_t>(step)));
}

void PhaseClock::count_as(const std::string& name) {
  const auto before = std::exchange(mark_, std::chrono::steady_clock::now());
  add_to_phase(ended_, name, std::chrono::duration<double>(mark_ - before).count());
}

Phases PhaseClock::phases() const {
  PhaseClock stopped = *this;
  stopped.count_as(current_);
  return stopped.ended_;
}

void Report::add_phases(const PhaseClock& clock) {
  for (const auto& [name, time] : clock.phases()) {
    add_to_phase(phases, name, time);
    seconds += time;
  }
}

}  // namespace resqtomo::app
