#include "session/solve_channel.hpp"

namespace resqtomo::gui {
namespace {

/// Copies of the iterate start this many times their own duration apart, so they take about 3% of a solve.
constexpr int kCopySpacing = 30;

/// Limits the memory in use if the window is slow to collect. The oldest copy is dropped first.
constexpr std::size_t kMostWaitingSnapshots = 16;

}  // namespace

void SolveChannel::stop() {
  stopped_ = true;
  pause_.set(false);
}

SolveChannel::News SolveChannel::take() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(news_, {});
}

solver::Action SolveChannel::observe(const solver::Iterate<float>& iterate,
                                     const app::Reconstructor& reconstructor) {
  {
    const std::scoped_lock lock(mutex_);
    news_.steps.push_back(iterate);
  }
  if (const auto start = Clock::now(); !stopped_ && (pause_.is_set() || start >= next_copy_)) {
    const app::Plan& plan = reconstructor.plan();
    add({iterate.iteration,
         {reconstructor.to_image(iterate.x), plan.size},
         {{iterate.residual.begin(), iterate.residual.end()}, plan.columns}});
    next_copy_ = start + kCopySpacing * (Clock::now() - start);
  }
  pause_.wait();
  return stopped_ ? solver::Action::stop : solver::Action::proceed;
}

void SolveChannel::add(Snapshot snapshot) {
  const std::scoped_lock lock(mutex_);
  std::vector<Snapshot>& waiting = news_.snapshots;
  if (waiting.size() == kMostWaitingSnapshots) waiting.erase(waiting.begin());
  waiting.push_back(std::move(snapshot));
}

}  // namespace resqtomo::gui
