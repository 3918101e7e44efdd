#include "formats/stored_slice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <stdexcept>

namespace resqtomo::datasets {
namespace {

template <typename Integer>
void store_levels(std::span<const float> values, Scaling scaling, int less, std::byte* out) {
  const double largest = largest_integer(8 * sizeof(Integer));
  for (const float value : values) {
    const double level = (value - scaling.offset) / scaling.factor;
    const auto stored = static_cast<Integer>((level > 0 ? std::lrint(std::min(level, largest)) : 0) - less);
    std::memcpy(out, &stored, sizeof(stored));
    out += sizeof(stored);
  }
}

}  // namespace

std::span<const std::byte> encode_samples(const VolumeLayout& layout, std::span<const float> values,
                                          std::vector<std::byte>& integers) {
  if (!layout.scaling()) return std::as_bytes(values);
  integers.resize(values.size() * layout.sample_bytes());
  if (layout.eight_bits) {
    store_levels<std::uint8_t>(values, *layout.eight_bits, layout.signed_bytes ? kByteSign : 0,
                               integers.data());
  } else if (layout.sixteen_bits) {
    store_levels<std::uint16_t>(values, *layout.sixteen_bits, 0, integers.data());
  }
  return integers;
}

std::vector<float> stored_numbers(const VolumeLayout& layout, std::span<const std::byte> samples) {
  using enum SampleType::Family;
  const SampleType type{by_depth(layout, floating_point, unsigned_integer,
                                 layout.signed_bytes ? signed_integer : unsigned_integer),
                        layout.sample_bytes()};
  std::vector<float> numbers(samples.size() / type.bytes);
  type.to_float(samples.data(), std::ssize(numbers), false, numbers.data());
  return numbers;
}

std::vector<float> decode_samples(const VolumeLayout& layout, std::span<const std::byte> samples) {
  std::vector<float> values = stored_numbers(layout, samples);
  if (const std::optional<Scaling> scaling = layout.scaling()) {
    for (float& value : values) value = static_cast<float>(scaling->offset + scaling->factor * value);
  }
  return values;
}

void require_fit(const VolumeLayout& layout, Index slice, std::span<const float> values) {
  const Shape& shape = layout.shape;
  if (slice < 0 || slice >= shape.frames || std::ssize(values) != shape.rows * shape.columns)
    throw std::out_of_range("a slice does not fit its volume");
}

void require_all_slices(const VolumeLayout& layout, Index written) {
  if (written != layout.shape.frames) throw std::logic_error("a volume was finished before its last slice");
}

}  // namespace resqtomo::datasets
