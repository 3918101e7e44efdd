#include "formats/stored_slice.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "formats/samples.hpp"

namespace resqtomo::datasets {

std::span<const std::byte> encode_samples(const VolumeLayout& layout, std::span<const float> values,
                                          std::vector<std::uint16_t>& integers) {
  if (!layout.sixteen_bits) return std::as_bytes(values);
  integers.resize(values.size());
  std::ranges::transform(values, integers.begin(), [scaling = *layout.sixteen_bits](float value) {
    const double level = (value - scaling.offset) / scaling.factor;
    return static_cast<std::uint16_t>(level > 0 ? std::lrint(std::min(level, kLargestSixteenBits)) : 0);
  });
  return std::as_bytes(std::span(integers));
}

std::vector<float> decode_samples(const VolumeLayout& layout, std::span<const std::byte> samples) {
  const SampleType type =
      layout.sixteen_bits ? SampleType{SampleType::Family::unsigned_integer, 2} : SampleType{};
  std::vector<float> values(samples.size() / type.bytes);
  type.to_float(samples.data(), std::ssize(values), false, values.data());
  if (const std::optional<Scaling>& scaling = layout.sixteen_bits) {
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
