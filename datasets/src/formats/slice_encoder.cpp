#include "formats/slice_encoder.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace resqtomo::datasets {

std::span<const std::byte> SliceEncoder::encode(std::span<const float> slice) {
  if (count_++ >= shape_.frames || std::ssize(slice) != shape_.rows * shape_.columns)
    throw std::out_of_range("a slice does not fit its volume");
  if (!scaling_) return std::as_bytes(slice);
  integers_.resize(slice.size());
  std::ranges::transform(slice, integers_.begin(), [scaling = *scaling_](float value) {
    const double level = (value - scaling.offset) / scaling.factor;
    return static_cast<std::uint16_t>(level > 0 ? std::lrint(std::min(level, kLargestSixteenBits)) : 0);
  });
  return std::as_bytes(integers());
}

void SliceEncoder::require_all() const {
  if (count_ != shape_.frames) throw std::logic_error("a volume was finished before its last slice");
}

}  // namespace resqtomo::datasets
