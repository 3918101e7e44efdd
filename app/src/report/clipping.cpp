#include "resqtomo/app/report.hpp"

namespace resqtomo::app {

Clipping Clipping::of(std::span<const float> values, const datasets::VolumeLayout& layout) {
  const auto [least, most] = std::ranges::minmax(values);
  Clipping found{.least = least, .most = most};
  const std::optional<datasets::Scaling> scaling =
      layout.eight_bits ? layout.eight_bits : layout.sixteen_bits;
  if (!scaling) return found;
  const double low = scaling->offset - scaling->factor / 2;
  const double high = low + std::ldexp(scaling->factor, static_cast<int>(8 * layout.sample_bytes()));
  found.below = std::ranges::count_if(values, [&](float value) { return value < low; });
  found.above = std::ranges::count_if(values, [&](float value) { return value > high; });
  return found;
}

Clipping& Clipping::operator+=(const Clipping& other) {
  least = std::min(least, other.least);
  most = std::max(most, other.most);
  below += other.below;
  above += other.above;
  return *this;
}

}  // namespace resqtomo::app
