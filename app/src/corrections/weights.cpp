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

/// A column measures the mean transmission over its width, and at the edge of metal the logarithm of that is
/// far from the mean line integral. The error is taken as the excess of the slope over the steepest of
/// ordinary edges, which keep their weight. `test_metal_leaves_few_streaks` and the gallery's foams set that.
void distrust_steep_edges(Sinogram& sinogram, double noise, double peak) {
  constexpr float kOrdinarySlope = 0.6F;
  // Without metal no ray is this deep, and even steep edges are better kept. It sets in gradually, for the
  // rows to match.
  constexpr double kOrdinaryDepth = 3;
  const double share = std::clamp(peak - kOrdinaryDepth, 0.0, 1.0);
  if (share == 0) return;
  const auto factor = static_cast<float>(std::min(squared(share / noise), 1e20));
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    const float* values = sinogram.view(v).data();
    float* weights = &sinogram.weights[v * sinogram.columns];
    for (Index t = 1; t + 1 < sinogram.columns; ++t) {
      // Without the sample's own value, whose noise must not enter its weight.
      const float error =
          std::clamp(std::abs(values[t + 1] - values[t - 1]) / 2 - kOrdinarySlope, 0.0F, kMostIntegral);
      weights[t] /= 1 + weights[t] * factor * error * error;
    }
  }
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
      for (Index t = 0; !sinogram.expected.empty() && t < sinogram.columns; ++t) {
        if (const float expected = sinogram.expected[v * sinogram.columns + t]; std::isfinite(expected))
          smooth[t] = expected;
      }
      // It is made apart from the weights, so that its rounding does not depend on where a view lies in
      // memory.
      shares = (-as_array(std::span(smooth)).max(kLeastIntegral).min(kMostIntegral)).exp();
      as_array(std::span(sinogram.weights).subspan(v * sinogram.columns, sinogram.columns)) *= shares;
    }
  }
  sinogram.expected = std::vector<float>();
}

void temper_weights(Sinogram& sinogram, bool steep_edges) {
  const double noise = sample_noise(sinogram);
  const Shadow shadow = find_shadow(sinogram);
  const double mismatch = typical_attenuation(shadow);
  // In the units of 1 / weight. Data with no noise at all gets even weights.
  const auto variance = static_cast<float>(
      std::min(std::pow(mismatch / (noise + 1e-300), 2), kMostMismatch / (mean_weight(sinogram) + 1e-20)));
#pragma omp parallel for schedule(static)
  for (float& weight : sinogram.weights) weight /= 1 + weight * variance;
  if (steep_edges && noise > 0) distrust_steep_edges(sinogram, noise, shadow.peak);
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
  return correction_from([steep_edges = options.steep_edges](Sinogram& sinogram) {
    temper_weights(sinogram, steep_edges);
    return std::ssize(sinogram.values);
  });
}

}  // namespace resqtomo::app
