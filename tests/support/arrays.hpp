#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

namespace resqtomo::testing {

template <typename T = float>
std::vector<T> gaussian(std::int64_t count, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> normal;
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(normal(engine));
  return values;
}

/// `|actual - expected| / |expected|`, or `|actual|` where nothing is expected.
template <typename A, typename B>
double relative_error(const A& actual, const B& expected) {
  if (std::ssize(actual) != std::ssize(expected)) return HUGE_VAL;
  double difference = 0;
  double size = 0;
  for (std::ptrdiff_t i = 0; i < std::ssize(expected); ++i) {
    difference += std::pow(static_cast<double>(actual[i]) - expected[i], 2);
    size += std::pow(static_cast<double>(expected[i]), 2);
  }
  return std::sqrt(size > 0 ? difference / size : difference);
}

}  // namespace resqtomo::testing
