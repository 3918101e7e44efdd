#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace {

/// Views are averaged in groups, to lower the noise. In 5 degrees the shadow moves little.
constexpr Index kViewsAveraged = 4;
constexpr Index kMostAverages = 36;

/// A column is in the shadow above this share of the peak, and this many times the noise.
constexpr double kShadowShare = 0.04;
constexpr double kShadowSigmas = 3;

/// The axis counts as central if the nearer end of the shadow is at this share of the farther one's distance.
constexpr double kNearlyCentral = 0.8;

}  // namespace

Shadow find_shadow(const Sinogram& sinogram) {
  const Index columns = sinogram.columns;
  const Sinogram groups =
      average_views(sinogram, std::clamp<Index>(sinogram.views / kViewsAveraged, 1, kMostAverages));
  std::vector<float> deepest(columns, std::numeric_limits<float>::lowest());
  std::vector<float> smooth(columns);
  std::vector<float> roughness;
  for (Index group = 0; group < groups.views; ++group) {
    const std::span<const float> view = groups.view(group);
    median_of_five(view, smooth);
    for (Index t = 0; t < columns; ++t) deepest[t] = std::max(deepest[t], smooth[t]);
    for (Index t = 2; t < columns; t += 3)
      roughness.push_back(std::abs(view[t] - 2 * view[t - 1] + view[t - 2]));
  }

  Shadow shadow{.peak = std::max(0.0F, std::ranges::max(deepest))};
  const double threshold = std::max(kShadowShare * shadow.peak,
                                    kShadowSigmas * kSigmaPerMedian * median(roughness) / std::sqrt(6));
  const auto in_shadow = [&](float value) { return value > threshold; };
  if (std::ranges::none_of(deepest, in_shadow)) return shadow;
  shadow.first = std::ranges::find_if(deepest, in_shadow) - deepest.begin();
  shadow.last = deepest.rend() - std::find_if(deepest.rbegin(), deepest.rend(), in_shadow) - 1;
  // The medians at the very ends are those of two columns further in, where an object that just fits is.
  const auto at_end = [&](Index t) {
    float most = 0;
    for (Index group = 0; group < groups.views; ++group) most = std::max(most, groups.view(group)[t]);
    return in_shadow(std::min(most, deepest[t])) ? std::min(most, deepest[t]) / shadow.peak : 0;
  };
  shadow.left_edge = at_end(0);
  shadow.right_edge = at_end(columns - 1);
  return shadow;
}

double typical_attenuation(const Shadow& shadow) {
  return shadow.first <= shadow.last ? shadow.peak / static_cast<double>(shadow.last - shadow.first + 1) : 0;
}

double ray_weight(const Sinogram& sinogram) {
  // Sums by view, added in order, are the same on any number of threads.
  std::vector<double> weighted_sums(sinogram.views);
  std::vector<double> sums(sinogram.views);
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    const float* values = sinogram.view(v).data();
    const float* weights = &sinogram.weights[v * sinogram.columns];
    double weighted = 0;
    double total = 0;
#pragma omp simd reduction(+ : weighted, total)
    for (Index t = 0; t < sinogram.columns; ++t) {
      weighted += std::abs(values[t]) * weights[t];
      total += std::abs(values[t]);
    }
    weighted_sums[v] = weighted;
    sums[v] = total;
  }
  const double weighted = mean(weighted_sums);
  const double total = mean(sums);
  return weighted > 0 ? weighted / total : 1;
}

double elongation(const Sinogram& sinogram) {
  // A plate is seen whole from its edge, and only in part from its face. So its length is about the greatest
  // sum of a view over a low one.
  constexpr double kRound = 1.25;
  constexpr double kMargin = 1.3;
  constexpr double kLongest = 5;
  std::vector<double> sums;
  for (Index v = 0; v < sinogram.views; ++v) sums.push_back(mean(sinogram.view(v)));
  const double ratio = quantile(sums, 0.98) / quantile(sums, 0.25);
  return ratio > kRound ? std::min(kLongest, kMargin * ratio) : 1;
}

bool leaves_field(const Shadow& shadow, double center, Index columns) {
  const double left = center + 0.5;
  const double right = static_cast<double>(columns) - left;
  return (shadow.left_edge > 0 && left > kNearlyCentral * right) ||
         (shadow.right_edge > 0 && right > kNearlyCentral * left);
}

double object_radius(const Shadow& shadow, double center, Index columns) {
  if (shadow.first > shadow.last) return 0;
  const double left = center - static_cast<double>(shadow.first) + 0.5;
  const double right = static_cast<double>(shadow.last) - center + 0.5;
  // An even disc of radius R has the shadow peak sqrt(1 - t^2 / R^2), which the value at an edge solves for
  // R.
  const auto beyond = [](double distance, double edge) {
    constexpr double kMargin = 1.05;  // A grid that is too narrow does more harm than one too wide.
    constexpr double kWidest = 2;     // Beyond this the data say almost nothing, and the cost is fourfold.
    return distance * std::min(kWidest, kMargin / std::sqrt(std::max(1 - edge * edge, 1e-6)));
  };
  // Over the nearer edge the object may well leave: the farther one then shows how far it reaches.
  const bool left_is_far = 2 * center > static_cast<double>(columns - 1);
  const double far_edge = left_is_far ? shadow.left_edge : shadow.right_edge;
  const double near_edge = left_is_far ? shadow.right_edge : shadow.left_edge;
  const double far = left_is_far ? left : right;
  const double near = left_is_far ? right : left;
  if (far_edge > 0)
    return std::max(beyond(far, far_edge),
                    near_edge > 0 && near > kNearlyCentral * far ? beyond(near, near_edge) : 0);
  return std::max(far, near_edge > 0 && near > kNearlyCentral * far ? beyond(near, near_edge) : near);
}

}  // namespace resqtomo::app
