#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace resqtomo::datasets {

/// Random numbers that depend only on a seed and a few integers, such as a place in a lattice. Any thread can
/// so draw those of any place, in any order, and starting a sequence costs no more than a draw.
class KeyedRandom {
 public:
  template <typename... Keys>
  explicit KeyedRandom(std::uint64_t seed, Keys... keys) : state_(seed) {
    ((state_ = next() ^ static_cast<std::uint64_t>(keys)), ...);
  }

  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(next() >> 11U) * 0x1p-53;
  }

  /// Box and Muller's transform.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(uniform(0, 2 * std::numbers::pi));
  }

 private:
  /// The SplitMix64 generator, whose constants these are.
  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9E3779B97F4A7C15U;
    bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31U);
  }

  std::uint64_t state_;
};

}  // namespace resqtomo::datasets
