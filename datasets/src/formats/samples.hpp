#pragma once

#include <cstddef>
#include <optional>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// How a file stores one number.
struct SampleType {
  enum class Family { unsigned_integer, signed_integer, floating_point };

  Family family = Family::floating_point;
  Index bytes = 4;

  /// Integers of 1, 2, 4 or 8 bytes, and floats of 2, 4 or 8.
  [[nodiscard]] bool supported() const;
  [[nodiscard]] std::optional<double> integer_limit() const;

  /// Converts `count` samples, first reversing the bytes of each if `swapped`.
  void to_float(const std::byte* samples, Index count, bool swapped, float* out) const;

  /// The type that NumPy writes as "<u2" or ">f4", whatever its byte order. Nothing if it is not supported.
  static std::optional<SampleType> from_numpy(std::string_view name);

  bool operator==(const SampleType&) const = default;
};

}  // namespace resqtomo::datasets
