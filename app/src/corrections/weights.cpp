// How much each sample counts: the inverse of its variance.
#include "resqtomo/app/corrections.hpp"
#include "resqtomo/app/estimates.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// Sums by view, added in order, are the same on any number of threads.
double mean_weight(const Sinogram& sinogram) {
  std::vector<double> means(sinogram.views);
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v)
    means[v] = mean(std::span(sinogram.weights).subspan(v * sinogram.columns, sinogram.columns));
  return mean(means);
}

}  // namespace

void weight_by_photons(Sinogram& sinogram) {
#pragma omp parallel
  {
    std::vector<float> smooth(sinogram.columns);
#pragma omp for schedule(static)
    for (Index v = 0; v < sinogram.views; ++v) {
      // A weight from the sample's own counts would favour bright noise, and bias the image low.
      median_of_five(sinogram.view(v), smooth);
      float* weights = &sinogram.weights[v * sinogram.columns];
      for (Index t = 0; t < sinogram.columns; ++t)
        weights[t] *= std::exp(-std::clamp(smooth[t], -10.0F, 30.0F));
    }
  }
}

void temper_weights(Sinogram& sinogram) {
  const double noise = sample_noise(sinogram);
  const double mismatch = typical_attenuation(find_shadow(sinogram));
  // In the units of 1 / weight. Data with no noise at all gets even weights.
  const auto variance = static_cast<float>(
      std::min(std::pow(mismatch / (noise + 1e-300), 2), 1e6 / (mean_weight(sinogram) + 1e-20)));
#pragma omp parallel for schedule(static)
  for (float& weight : sinogram.weights) weight /= 1 + weight * variance;
  const auto average = static_cast<float>(mean_weight(sinogram));
#pragma omp parallel for schedule(static)
  for (float& weight : sinogram.weights) weight = weight > 0 ? weight / average : 0;
}

}  // namespace resqtomo::app
