// The rows beside a slice's own, each reduced to the means of a few groups of views. Stripes are told from
// the object with their help.
#pragma once

#include <deque>
#include <functional>
#include <future>
#include <mutex>

#include "input/octaves.hpp"

namespace resqtomo::app {

/// The rows on each side that are consulted.
inline constexpr Index kGroupedReach = 4;
inline constexpr Index kGroupedRows = 2 * kGroupedReach + 1;

/// A stripe is in all groups, and a detail of the object in one or two. More groups gain nothing.
inline Index view_groups(Index views) {
  constexpr Index kGroups = 16;
  return std::min(kGroups, views);
}

/// Keeps the latest rows, since each serves several slices. It may be used from several threads.
class GroupedRows {
 public:
  using Groups = std::vector<float>;
  using Reader = std::function<std::vector<Groups>(datasets::Interval)>;

  /// It reads each run of rows that no thread has read or is reading.
  std::vector<Groups> get(datasets::Interval rows, const Reader& read);

 private:
  /// A run of rows that were read together.
  struct Run {
    datasets::Interval rows;
    std::shared_future<std::vector<Groups>> groups;
  };

  /// The run that holds the row `first`. If there is none, it reads one that goes at most to `end`.
  Run run_from(Index first, Index end, const Reader& read);

  std::mutex mutex_;
  std::deque<Run> runs_;
};

}  // namespace resqtomo::app
