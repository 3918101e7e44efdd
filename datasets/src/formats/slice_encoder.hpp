#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets {

inline constexpr double kLargestSixteenBits = 65535;

/// Turns a volume's slices into the samples that every writer stores, and checks that they fit its layout.
class SliceEncoder {
 public:
  explicit SliceEncoder(const VolumeLayout& layout) : shape_(layout.shape), scaling_(layout.sixteen_bits) {}

  /// The next slice, in this machine's byte order. It is valid until the next call.
  std::span<const std::byte> encode(std::span<const float> slice);

  /// The 16-bit samples of the last slice.
  [[nodiscard]] std::span<const std::uint16_t> integers() const { return integers_; }

  [[nodiscard]] Index count() const { return count_; }
  void require_all() const;

 private:
  Shape shape_;
  std::optional<Scaling> scaling_;
  std::vector<std::uint16_t> integers_;
  Index count_ = 0;
};

}  // namespace resqtomo::datasets
