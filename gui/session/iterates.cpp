#include "session/iterates.hpp"

#include <algorithm>

namespace resqtomo::gui {
namespace {

/// A slider is a few hundred pixels long, so it cannot reach more.
constexpr std::size_t kMostSnapshots = 300;

}  // namespace

void Iterates::add(const std::vector<Snapshot>& snapshots) {
  if (snapshots.empty()) return;
  const bool following = snapshots_.empty() || shows_newest();
  for (const Snapshot& snapshot : snapshots) {
    // A run's result repeats its last iterate.
    if (!snapshots_.empty() && snapshots_.back().iteration == snapshot.iteration) snapshots_.pop_back();
    snapshots_.push_back(snapshot);
    thin_out();
  }
  select(following ? std::ssize(snapshots_) - 1 : selected_);
}

void Iterates::clear(bool keep_shown) {
  snapshots_.clear();
  selected_ = 0;
  if (!keep_shown) shown_.reset();
  Q_EMIT changed();
}

void Iterates::select(Index index) {
  if (snapshots_.empty()) return;
  selected_ = std::clamp<Index>(index, 0, std::ssize(snapshots_) - 1);
  shown_ = snapshots_[selected_];
  Q_EMIT changed();
}

void Iterates::thin_out() {
  const Snapshot& newest = snapshots_.back();
  const std::size_t bytes_each = newest.image.values().size_bytes() + newest.residual.values().size_bytes();
  const auto gap_without = [&](std::size_t i) {
    return snapshots_[i + 1].iteration - snapshots_[i - 1].iteration;
  };
  while (snapshots_.size() > 2 &&
         (snapshots_.size() * bytes_each > budget_bytes_ || snapshots_.size() > kMostSnapshots)) {
    std::size_t closest = 1;
    for (std::size_t i = 2; i + 1 < snapshots_.size(); ++i) {
      if (gap_without(i) <= gap_without(closest)) closest = i;
    }
    snapshots_.erase(snapshots_.begin() + static_cast<std::ptrdiff_t>(closest));
  }
}

}  // namespace resqtomo::gui
