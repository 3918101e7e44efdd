#pragma once

#include <span>
#include <vector>

#include "resqtomo/app/slice.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::app {

/// The middle `size` by `size` of a square image, with `fill` where that is beyond it.
std::vector<float> recenter(std::span<const float> image, Index width, Index size, float fill);

/// Each pixel's bounds, and the support. Files describe the written image.
class Constraints {
 public:
  /// Opens the files that the plan names. Throws InputError if they do not fit it.
  explicit Constraints(const Plan& plan);

  /// The bounds of a slice on the grid, in the written units. Outside the support both are zero.
  [[nodiscard]] Bounds bounds(Index row) const;

  /// The same per pixel, as a solve takes them.
  [[nodiscard]] Bounds per_pixel(Index row) const;

 private:
  [[nodiscard]] datasets::Stack open(const std::string& file, const char* setting) const;
  [[nodiscard]] std::vector<float> read(const datasets::Stack& stack, Index row, float beyond) const;

  const Plan& plan_;
  datasets::Stack lower_;
  datasets::Stack upper_;
  datasets::Stack support_;
};

}  // namespace resqtomo::app
