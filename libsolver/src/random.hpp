#pragma once

#include <random>
#include <span>

namespace resqtomo::solver {

/// Fills with uniform values of mean 0 and variance 1, the same on every standard library.
template <typename T>
void fill_random(std::span<T> values, std::mt19937_64& engine) {
  constexpr double kWidth = 3.4641016151377544;  // sqrt(12)
  for (T& value : values)
    value = static_cast<T>(kWidth * (static_cast<double>(engine() >> 11) * 0x1p-53 - 0.5));
}

}  // namespace resqtomo::solver
