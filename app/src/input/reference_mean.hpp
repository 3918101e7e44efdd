#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// The mean of flats or darks, which are added one at a time. Values that are not finite, or are saturated,
/// are left out.
class ReferenceMean {
 public:
  ReferenceMean(Index pixels, float saturation);

  void add(std::span<const float> frame);

  /// NaN where no value was usable. `without_zingers` leaves out up to two at each pixel.
  [[nodiscard]] std::vector<float> mean(bool without_zingers) const;

 private:
  struct Pixel {
    double sum = 0;
    int count = 0;
    float least = INFINITY;
    std::array<float, 3> greatest{-INFINITY, -INFINITY, -INFINITY};  // In falling order.
  };

  float saturation_;
  std::vector<Pixel> pixels_;
};

}  // namespace resqtomo::app
