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

}  // namespace resqtomo::gui
