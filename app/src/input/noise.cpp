// Noise is measured in fourth differences along the detector, which the object's smooth parts do not reach.
#include <array>
#include <optional>

#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace {

constexpr std::array<float, 5> kStencil{1, -4, 6, -4, 1};

/// About this many samples, from this many views, give the noise to a percent.
constexpr Index kMostViews = 256;
constexpr Index kMostSamples = 40'000;

/// A patch is one column in `kPatchViews` views, at up to `kPatchColumns` places. Those below the quantile
/// `kCalmest` of their variances are taken to hold no structure.
constexpr Index kPatchViews = 16;
constexpr Index kPatchColumns = 256;
constexpr double kCalmest = 0.08;

/// The sums that show correlated noise are of this many columns, which is wider than a scintillator's blur.
constexpr Index kCoarseWidth = 4;

/// The fourth difference of five sums of `width` samples from `t` on, scaled so that white noise of unit
/// variance in `sqrt(weight) * value` gives unit variance. Nothing if a sample is left out.
std::optional<float> difference(const Sinogram& sinogram, Index view, Index t, Index width) {
  const Index first = view * sinogram.columns + t;
  float sum = 0;
  float variance = 0;
  for (Index bin = 0; bin < 5; ++bin) {
    for (Index i = first + bin * width; i < first + (bin + 1) * width; ++i) {
      if (sinogram.weights[i] == 0) return std::nullopt;
      sum += kStencil[bin] * sinogram.values[i];
      variance += kStencil[bin] * kStencil[bin] / sinogram.weights[i];
    }
  }
  return sum / std::sqrt(variance);
}

double median_noise(const Sinogram& sinogram, float threshold) {
  std::vector<float> sizes;
  const Index step = 1 + std::min(sinogram.views, kMostViews) * sinogram.columns / kMostSamples;
  for (Index v = 0; v < sinogram.views; v += 1 + sinogram.views / kMostViews) {
    for (Index t = v % step; t + 5 <= sinogram.columns; t += step) {
      if (sinogram.view(v)[t + 2] < threshold || is_blank(sinogram.view(v).subspan(t, kStencil.size())))
        continue;
      if (const auto value = difference(sinogram, v, t, 1)) sizes.push_back(std::abs(*value));
    }
  }
  return kSigmaPerMedian * median(std::move(sizes));
}

/// The variance in the calmest patches of a few views each, where the object adds least. It is too low by a
/// factor that is the same for every width.
double calmest_variance(const Sinogram& sinogram, Index width) {
  const Index patch = std::min<Index>(kPatchViews, sinogram.views);
  const Index patches = std::min(sinogram.views, kMostViews) / patch;
  std::vector<float> variances;
  for (Index i = 0; i < patches; ++i) {
    const Index first = share_begin(i, patches, sinogram.views);
    for (Index t = 0; t + 5 * width <= sinogram.columns; t += 2 + sinogram.columns / kPatchColumns) {
      float sum = 0;
      Index count = 0;
      for (Index v = first; v < first + patch; ++v) {
        const std::optional<float> value = difference(sinogram, v, t, width);
        sum += value.value_or(0) * value.value_or(0);
        count += value ? 1 : 0;
      }
      if (sum > 0 && 4 * count > 3 * patch) variances.push_back(sum / static_cast<float>(count));
    }
  }
  return quantile(std::move(variances), kCalmest);
}

}  // namespace

double sample_noise(const Sinogram& sinogram) {
  return median_noise(sinogram, std::numeric_limits<float>::lowest());
}

Noise estimate_noise(const Sinogram& sinogram, float threshold) {
  // A scintillator spreads each photon over a few pixels. That hides noise from differences of neighbours,
  // but not from those of sums, and it is the sums that make blotches.
  constexpr double kMostCorrelation = 8;  // More than this comes from structure.
  const double fine = calmest_variance(sinogram, 1);
  const double coarse = calmest_variance(sinogram, kCoarseWidth);
  return {.sigma = median_noise(sinogram, threshold),
          .correlation = fine > 0 ? std::clamp(std::sqrt(coarse / fine), 1.0, kMostCorrelation) : 1};
}

double noise_between_views(const Sinogram& sinogram, std::span<const double> angles_radians) {
  const std::vector<Index> order = order_by_angle(angles_radians);
  const Index columns = sinogram.columns;
  std::vector<float> sizes;
  const Index step = 2 * (sinogram.views * columns / kMostSamples / 2) + 1;
  for (Index i = columns; i < (sinogram.views - 1) * columns; i += step) {
    const auto at = [&](Index offset) { return order[i / columns + offset] * columns + i % columns; };
    const float variance =
        1 / sinogram.weights[at(-1)] + 4 / sinogram.weights[at(0)] + 1 / sinogram.weights[at(1)];
    const std::array values{sinogram.values[at(-1)], sinogram.values[at(0)], sinogram.values[at(1)]};
    const float bend = values[0] - 2 * values[1] + values[2];
    if (std::isfinite(variance) && !is_blank(values)) sizes.push_back(std::abs(bend) / std::sqrt(variance));
  }
  const Noise along = estimate_noise(sinogram, std::numeric_limits<float>::lowest());
  const double most = along.sigma * along.correlation;
  if (sizes.empty()) return most;
  const double between = kSigmaPerMedian * median(std::move(sizes));
  return sinogram.is_retrieved ? between : std::min(most, between);
}

}  // namespace resqtomo::app
