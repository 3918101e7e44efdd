// The samples that every format stores for a slice: its floats, or integers of 8 or 16 bits.
#pragma once

#include <span>
#include <vector>

#include "formats/samples.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets {

/// What is subtracted from a byte to store it as signed.
inline constexpr int kByteSign = 128;

[[nodiscard]] inline double largest_integer(Index bits) { return static_cast<double>((1 << bits) - 1); }

[[nodiscard]] inline Index slice_bytes(const VolumeLayout& layout) {
  return layout.shape.rows * layout.shape.columns * layout.sample_bytes();
}

/// A format's own name for the layout's type of sample.
template <typename Name>
[[nodiscard]] Name by_depth(const VolumeLayout& layout, Name floats, Name sixteen_bits, Name eight_bits) {
  return layout.eight_bits ? eight_bits : (layout.sixteen_bits ? sixteen_bits : floats);
}

/// The result lies in `values` themselves, or in `integers`.
std::span<const std::byte> encode_samples(const VolumeLayout& layout, std::span<const float> values,
                                          std::vector<std::byte>& integers);

/// The numbers that are stored, and the values that they stand for.
std::vector<float> stored_numbers(const VolumeLayout& layout, std::span<const std::byte> samples);
std::vector<float> decode_samples(const VolumeLayout& layout, std::span<const std::byte> samples);

/// Throws std::out_of_range unless the volume has such a slice.
void require_fit(const VolumeLayout& layout, Index slice, std::span<const float> values);

/// Throws std::logic_error unless that is the number of the volume's slices.
void require_all_slices(const VolumeLayout& layout, Index written);

}  // namespace resqtomo::datasets
