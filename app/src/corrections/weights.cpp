// How much each sample counts: the inverse of its variance.
#include "corrections/correction.hpp"
#include "input/arrays.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace {

/// Line integrals are clipped to this range, in which a weight stays a normal float.
constexpr float kLeastIntegral = -10;
constexpr float kMostIntegral = 30;

/// The error of square pixels counts for at most this many times the photons' variance, so that it stays
/// finite.
constexpr double kMostMismatch = 1e6;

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
    Eigen::ArrayXf shares;
#pragma omp for schedule(static)
    for (Index v = 0; v < sinogram.views; ++v) {
      // A weight from the sample's own counts would favour bright noise, and bias the image low.
      median_of_five(sinogram.view(v), smooth);
      // It is made apart from the weights, so that its rounding does not depend on where a view lies in
      // memory.
      shares = (-as_array(std::span(smooth)).max(kLeastIntegral).min(kMostIntegral)).exp();
      as_array(std::span(sinogram.weights).subspan(v * sinogram.columns, sinogram.columns)) *= shares;
    }
  }
}

void temper_weights(Sinogram& sinogram) {
  const double noise = sample_noise(sinogram);
  const double mismatch = typical_attenuation(find_shadow(sinogram));
  // In the units of 1 / weight. Data with no noise at all gets even weights.
  const auto variance = static_cast<float>(
      std::min(std::pow(mismatch / (noise + 1e-300), 2), kMostMismatch / (mean_weight(sinogram) + 1e-20)));
#pragma omp parallel for schedule(static)
  for (float& weight : sinogram.weights) weight /= 1 + weight * variance;
  const auto average = static_cast<float>(mean_weight(sinogram));
#pragma omp parallel for schedule(static)
  for (float& weight : sinogram.weights) weight = weight > 0 ? weight / average : 0;
}

CorrectionPointer make_photon_weights(const RawInput& input, const CorrectionOptions& options) {
  // The search for zingers needs each sample's noise even if the solve is not weighted.
  if (input.kind() == datasets::Kind::attenuation || !(options.weighting || options.zingers)) return nullptr;
  return correction_from([](Sinogram& sinogram) {
    weight_by_photons(sinogram);
    return Index{0};  // The last step of the weighting reports it.
  });
}

CorrectionPointer make_final_weights(const RawInput& input, const CorrectionOptions& options) {
  if (input.kind() == datasets::Kind::attenuation || !options.weighting) {
    return correction_from([](Sinogram& sinogram) {
      for (float& weight : sinogram.weights) weight = weight > 0 ? 1 : 0;
      return Index{0};
    });
  }
  return correction_from([](Sinogram& sinogram) {
    temper_weights(sinogram);
    return std::ssize(sinogram.values);
  });
}

}  // namespace resqtomo::app
