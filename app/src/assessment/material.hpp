#pragma once

#include <span>
#include <vector>

#include "resqtomo/app/assessment.hpp"

namespace resqtomo::app {

/// Where the object is in a written image, and what its solid part is like.
struct Material {
  /// `radius` is that within which every direction sees a pixel.
  Material(std::span<const float> image, Index size, double radius);

  /// Squares of these sides around the middle of the most even part of the solid, as far as they fit.
  [[nodiscard]] std::vector<Region> even_squares(std::span<const Index> sides) const;

  Index size;
  std::vector<float> smooth;  ///< The image without its finest noise. It is 0 beyond the radius.
  std::vector<Index> solid;   ///< The pixels with over half of the usual value.
  std::vector<Index> object;  ///< Those within its outline.
  double value = 0;           ///< The median of the solid.
};

}  // namespace resqtomo::app
