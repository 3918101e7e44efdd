#include "formats/samples.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace resqtomo::datasets {
namespace {

/// IEEE 754's binary16.
struct Half {
  std::uint16_t bits;

  explicit operator float() const {
    const int exponent = (bits >> 10) & 0x1F;
    const auto fraction = static_cast<float>(bits & 0x3FF);
    float size = std::ldexp(exponent > 0 ? fraction + 1024 : fraction, std::max(exponent, 1) - 25);
    if (exponent == 0x1F) size = fraction > 0 ? NAN : INFINITY;
    return bits >> 15 != 0 ? -size : size;
  }
};

template <typename T>
void convert(const std::byte* samples, Index count, bool swapped, float* out) {
  for (Index i = 0; i < count; ++i, samples += sizeof(T)) {
    std::array<std::byte, sizeof(T)> bytes{};
    std::copy_n(samples, sizeof(T), bytes.begin());
    if (swapped) std::ranges::reverse(bytes);
    out[i] = static_cast<float>(std::bit_cast<T>(bytes));
  }
}

}  // namespace

bool SampleType::supported() const {
  return bytes == 2 || bytes == 4 || bytes == 8 || (bytes == 1 && family != Family::floating_point);
}

std::optional<double> SampleType::integer_limit() const {
  if (family == Family::floating_point) return std::nullopt;
  return std::ldexp(1.0, static_cast<int>(8 * bytes) - (family == Family::signed_integer ? 1 : 0)) - 1;
}

void SampleType::to_float(const std::byte* samples, Index count, bool swapped, float* out) const {
  using Convert = void (*)(const std::byte*, Index, bool, float*);
  constexpr std::array<std::array<Convert, 4>, 3> kTable{
      {{convert<std::uint8_t>, convert<std::uint16_t>, convert<std::uint32_t>, convert<std::uint64_t>},
       {convert<std::int8_t>, convert<std::int16_t>, convert<std::int32_t>, convert<std::int64_t>},
       {nullptr, convert<Half>, convert<float>, convert<double>}}};
  kTable.at(static_cast<std::size_t>(family))
      .at(std::countr_zero(static_cast<unsigned>(bytes)))(samples, count, swapped, out);
}

std::optional<SampleType> SampleType::from_numpy(std::string_view name) {
  const std::size_t family =
      name.size() == 3 ? std::string_view("uifb").find(name[1]) : std::string_view::npos;
  if (family == std::string_view::npos) return std::nullopt;
  const SampleType type{static_cast<Family>(family % 3), name[2] - '0'};  // A boolean is an unsigned byte.
  return type.supported() ? std::optional(type) : std::nullopt;
}

}  // namespace resqtomo::datasets
