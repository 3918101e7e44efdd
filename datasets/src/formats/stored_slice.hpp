// The samples that every format stores for a slice: its floats, or 16-bit integers.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets {

inline constexpr double kLargestSixteenBits = 65535;

[[nodiscard]] inline Index sample_bytes(const VolumeLayout& layout) { return layout.sixteen_bits ? 2 : 4; }

[[nodiscard]] inline Index slice_bytes(const VolumeLayout& layout) {
  return layout.shape.rows * layout.shape.columns * sample_bytes(layout);
}

/// The result lies in `values` themselves, or in `integers`.
std::span<const std::byte> encode_samples(const VolumeLayout& layout, std::span<const float> values,
                                          std::vector<std::uint16_t>& integers);

std::vector<float> decode_samples(const VolumeLayout& layout, std::span<const std::byte> samples);

/// Throws std::out_of_range unless the volume has such a slice.
void require_fit(const VolumeLayout& layout, Index slice, std::span<const float> values);

/// Throws std::logic_error unless that is the number of the volume's slices.
void require_all_slices(const VolumeLayout& layout, Index written);

}  // namespace resqtomo::datasets
