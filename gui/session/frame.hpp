#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::gui {

using datasets::Index;

/// An image that never changes, so threads share it and copies cost nothing.
class Frame {
 public:
  Frame() = default;
  Frame(std::vector<float> values, Index width)
      : width_(width),
        height_(std::ssize(values) / width),
        values_(std::make_shared<const std::vector<float>>(std::move(values))) {}

  explicit operator bool() const { return values_ != nullptr; }
  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] Index height() const { return height_; }
  [[nodiscard]] std::span<const float> values() const {
    return values_ ? std::span(*values_) : std::span<const float>();
  }
  [[nodiscard]] bool contains(Index column, Index row) const {
    return column >= 0 && column < width_ && row >= 0 && row < height_;
  }
  [[nodiscard]] float at(Index column, Index row) const { return (*values_)[row * width_ + column]; }

 private:
  Index width_ = 0;
  Index height_ = 0;
  std::shared_ptr<const std::vector<float>> values_;
};

/// One iterate, in the units that are written.
struct Snapshot {
  Index iteration = 0;
  Frame image;
  Frame residual;  ///< Weighted, `Ax - b`.
};

/// The iterates of a run, within a fixed number of bytes. When they pass it, those that lie closest together
/// go first; the first and the newest always stay.
class IterateStore {
 public:
  explicit IterateStore(std::size_t budget_bytes) : budget_bytes_(budget_bytes) {}

  void add(Snapshot snapshot) {
    if (!snapshots_.empty() && snapshots_.back().iteration == snapshot.iteration) snapshots_.pop_back();
    const std::size_t each =
        (snapshot.image.values().size() + snapshot.residual.values().size()) * sizeof(float);
    snapshots_.push_back(std::move(snapshot));
    while (snapshots_.size() > 2 && (snapshots_.size() * each > budget_bytes_ || snapshots_.size() > kMost)) {
      const auto gap = [&](std::size_t i) {
        return snapshots_[i + 1].iteration - snapshots_[i - 1].iteration;
      };
      std::size_t closest = 1;
      for (std::size_t i = 2; i + 1 < snapshots_.size(); ++i) closest = gap(i) <= gap(closest) ? i : closest;
      snapshots_.erase(snapshots_.begin() + static_cast<std::ptrdiff_t>(closest));
    }
  }

  void clear() { snapshots_.clear(); }
  [[nodiscard]] const std::vector<Snapshot>& snapshots() const { return snapshots_; }

 private:
  static constexpr std::size_t kMost = 300;  // A slider cannot tell more apart.

  std::size_t budget_bytes_;
  std::vector<Snapshot> snapshots_;
};

}  // namespace resqtomo::gui
