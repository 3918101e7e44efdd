// Moves each view back to where it would be if the sample had not been displaced.
#include <algorithm>
#include <array>
#include <cmath>

#include "input/aligned_views.hpp"
#include "resqtomo/app/corrections.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {

Sinogram moved_back(Sinogram sinogram, std::span<const double> shifts) {
  const Index columns = sinogram.columns;
  for (Index v = 0; v < std::ssize(shifts); ++v) {
    const std::span<float> weights(&sinogram.weights[v * columns], columns);
    const std::vector<float> old_values(sinogram.view(v).begin(), sinogram.view(v).end());
    const std::vector<float> old_weights(weights.begin(), weights.end());
    const double shift =
        std::clamp<double>(shifts[v], static_cast<double>(-columns), static_cast<double>(columns));
    const auto whole = static_cast<Index>(std::floor(shift));
    const auto f = static_cast<float>(shift - std::floor(shift));
    const std::array taps = cubic_taps(f);
    const auto weight_at = [&](Index t) { return t >= 0 && t < columns ? old_weights[t] : 0; };
    for (Index t = 0; t < columns; ++t) {
      float sum = 0;
      for (Index i = 0; i < 4; ++i)
        sum += taps[i] * old_values[std::clamp<Index>(t + whole + i - 1, 0, columns - 1)];
      sinogram.view(v)[t] = sum;
      weights[t] = std::min(weight_at(t + whole), weight_at(t + whole + (f > 0 ? 1 : 0)));
    }
  }
  return sinogram;
}

double noise_between_views(const Sinogram& sinogram, std::span<const double> angles_radians,
                           std::span<const double> shifts) {
  return shifts.empty() ? noise_between_views(sinogram, angles_radians)
                        : noise_between_views(moved_back(sinogram, shifts), angles_radians);
}

}  // namespace resqtomo::app
