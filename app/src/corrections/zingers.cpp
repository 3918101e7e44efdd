#include <array>

#include "resqtomo/app/corrections.hpp"
#include "resqtomo/app/estimates.hpp"
#include "statistics.hpp"

namespace resqtomo::app {
namespace {

constexpr float kSigmas = 5.5F;  // Normal noise passes this once in 50 million samples.

/// How far a sample's neighbours stray from `level`. The farthest does not count: it may be a zinger too.
float spread_around(std::span<const float> view, Index t, float level) {
  const Index first = std::clamp<Index>(t - 2, 0, std::ssize(view) - 5);
  std::array<float, 5> deviations{};
  for (Index i = 0; i < 5; ++i) deviations[i] = first + i == t ? 0 : std::abs(view[first + i] - level);
  std::ranges::sort(deviations);
  return deviations[3];
}

}  // namespace

Index remove_zingers(Sinogram& sinogram) {
  if (sinogram.columns < 16) return 0;
  const auto sigma = static_cast<float>(sample_noise(sinogram));
  const auto [least, most] = std::ranges::minmax(average_views(sinogram, 1).values);
  const float faintest = 0.01F * (most - least);  // Fainter ones do no harm, and noise-free data has no scale.
  Index found = 0;
#pragma omp parallel reduction(+ : found)
  {
    std::vector<float> level(sinogram.columns);
#pragma omp for schedule(static)
    for (Index v = 0; v < sinogram.views; ++v) {
      const std::span<const float> view = sinogram.view(v);
      float* weights = &sinogram.weights[v * sinogram.columns];
      median_of_five(view, level);
      for (Index t = 0; t < sinogram.columns; ++t) {
        const float depth = level[t] - view[t];
        if (depth * std::abs(depth) * weights[t] <= kSigmas * kSigmas * sigma * sigma || depth <= faintest) continue;
        // A gap between two parts of the object is bright too, but its walls slope.
        if (depth <= 3 * spread_around(view, t, level[t])) continue;
        weights[t] = 0;
        ++found;
      }
    }
  }
  if (found > 0) fill_gaps(sinogram);
  return found;
}

}  // namespace resqtomo::app
