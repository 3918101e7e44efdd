#pragma once

#include <span>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// An object sampled more finely than the pixels of its reconstruction. Its line integrals hold detail that
/// no image on those pixels can explain, as a real scan's do, so a reconstruction gains nothing from a shared
/// grid.
struct FineImage {
  /// Samples along each side of a pixel. With three, the line integrals are within about 0.1% of their limit.
  static constexpr Index kFineness = 3;

  explicit FineImage(Index pixels) : size(pixels), samples(width() * width()) {}

  [[nodiscard]] Index width() const { return kFineness * size; }

  /// The mean value in each pixel.
  [[nodiscard]] std::vector<float> pixels() const;

  /// Line integrals in pixel lengths, averaged over each of `size` detector columns. The axis is at `center`.
  [[nodiscard]] std::vector<float> sinogram(std::span<const double> angles_radians, double center) const;

  Index size;                  ///< In pixels.
  std::vector<float> samples;  ///< (row, column), with row 0 on top.
};

}  // namespace resqtomo::datasets
