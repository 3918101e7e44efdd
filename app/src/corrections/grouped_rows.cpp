#include "corrections/grouped_rows.hpp"

#include <algorithm>

namespace resqtomo::app {
namespace {

/// Enough for the rows of as many threads. In a volume nearly every run is of one row.
constexpr std::size_t kKeptRuns = 64;

bool holds(datasets::Interval rows, Index row) { return row >= rows.first && row < rows.first + rows.count; }

}  // namespace

GroupedRows::Run GroupedRows::run_from(Index first, Index end, const Reader& read) {
  std::unique_lock lock(mutex_);
  for (const Run& run : runs_) {
    if (holds(run.rows, first)) return run;
    if (run.rows.first > first) end = std::min(end, run.rows.first);
  }
  if (runs_.size() == kKeptRuns) runs_.pop_front();
  std::promise<std::vector<Groups>> promise;
  const Run run = runs_.emplace_back(Run{{first, end - first}, promise.get_future()});
  lock.unlock();
  try {
    promise.set_value(read(run.rows));
  } catch (...) {
    // Those who wait for it get the error, and whoever comes later tries again.
    promise.set_exception(std::current_exception());
    lock.lock();
    std::erase_if(runs_, [&](const Run& kept) { return kept.rows.first == first; });
  }
  return run;
}

std::vector<GroupedRows::Groups> GroupedRows::get(datasets::Interval rows, const Reader& read) {
  const Index end = rows.first + rows.count;
  // A thread reads its own runs before it waits for those of others.
  std::vector<Run> runs;
  for (Index row = rows.first; row < end; row = runs.back().rows.first + runs.back().rows.count)
    runs.push_back(run_from(row, end, read));
  std::vector<Groups> found;
  for (const Run& run : runs) {
    for (Index row = rows.first + std::ssize(found); row < end && holds(run.rows, row); ++row)
      found.push_back(run.groups.get()[row - run.rows.first]);
  }
  return found;
}

}  // namespace resqtomo::app
