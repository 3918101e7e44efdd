#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "resqtomo/app/slice.hpp"
#include "session/iterates.hpp"
#include "session/pause.hpp"

namespace resqtomo::gui {

/// What passes between the thread of one solve and that of the window. The solver leaves its iterates here,
/// and never waits for them to be drawn.
class SolveChannel {
 public:
  /// What the solver has left since the last call of `take`.
  struct News {
    std::vector<solver::IterationSummary> steps;
    std::vector<Snapshot> snapshots;
  };

  // For the window's thread.
  void set_paused(bool paused) { pause_.set(paused && !stopped_); }
  void stop();
  News take();

  // For the solver's thread. `observe` waits while the run is paused.
  void wait_while_paused() const { pause_.wait(); }
  solver::Action observe(const solver::Iterate<float>& iterate, const app::Reconstructor& reconstructor);
  void add(Snapshot snapshot);

 private:
  using Clock = std::chrono::steady_clock;

  std::mutex mutex_;
  Pause pause_;
  std::atomic<bool> stopped_ = false;
  Clock::time_point next_copy_;
  News news_;
};

}  // namespace resqtomo::gui
