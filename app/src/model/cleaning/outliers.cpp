#include "model/cleaning/outliers.hpp"

#include <array>
#include <numeric>

#include "input/profiles.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {
namespace {

/// A suspect exceeds this many times the noise, plus this many times what the views beside it stray. Samples
/// next to it belong to it while they exceed the last.
constexpr float kSuspectSigmas = 6;
constexpr float kSuspectIsolation = 4;
constexpr float kFringeSigmas = 2.5F;

/// The scale of Cauchy's loss, and the score of a clear outlier, in standard deviations. Normal noise passes
/// the second once in 500 million samples.
constexpr float kCauchyScale = 3;
constexpr float kOutlierScore = 6;

/// Square pixels put an edge in the wrong place by up to this many columns.
constexpr float kEdgeError = 0.5F;

/// A median of five views needs that many.
constexpr Index kMedianViews = 5;

/// A column that fails for a while is judged by its mean over this many views on either side.
constexpr Index kLastingReach = 4;

/// The noise is measured on about this many samples.
constexpr Index kNoiseSamples = 50'000;

float middle_of_five(float a, float b, float c, float d, float e) {
  const float low = std::max(std::min(a, b), std::min(d, e));
  const float high = std::min(std::max(a, b), std::max(d, e));
  return std::max(std::min(low, high), std::min(std::max(low, high), c));
}

/// Each sample less the median of its column over five views. `order` lists the views as they follow each
/// other.
std::vector<float> departures(std::span<const float> values, const std::vector<Index>& order) {
  const auto views = std::ssize(order);
  const Index columns = std::ssize(values) / views;
  std::vector<float> result(values.size());
#pragma omp parallel for schedule(static)
  for (Index place = 0; place < views; ++place) {
    const auto line = [&](Index step) { return &values[order[reflected(place + step, views)] * columns]; };
    const std::array lines{line(-2), line(-1), line(0), line(1), line(2)};
    float* target = &result[order[place] * columns];
    for (Index t = 0; t < columns; ++t)
      target[t] =
          lines[2][t] - middle_of_five(lines[0][t], lines[1][t], lines[2][t], lines[3][t], lines[4][t]);
  }
  return result;
}

/// The standard deviation of `sqrt(weight) * value(i)`, robustly.
template <typename Value>
float weighted_spread(const Sinogram& sinogram, Value value) {
  std::vector<float> sizes;
  const Index step = 2 * (std::ssize(sinogram.weights) / kNoiseSamples / 2) + 1;
  for (Index i = 0; i < std::ssize(sinogram.weights); i += step) {
    if (sinogram.weights[i] > 0) sizes.push_back(std::abs(value(i)) * std::sqrt(sinogram.weights[i]));
  }
  return static_cast<float>(kSigmaPerMedian * median(std::move(sizes)));
}

/// Calls `take` on each run of columns that are `in_fringe` and hold one that `is_clear`.
template <typename Fringe, typename Clear, typename Take>
void for_each_cluster(Index columns, Fringe in_fringe, Clear is_clear, Take take) {
  for (Index first = 0; first < columns; ++first) {
    Index end = first;
    bool clear = false;
    for (; end < columns && in_fringe(end); ++end) clear = clear || is_clear(end);
    for (Index t = first; clear && t < end; ++t) take(t);
    first = end;
  }
}

/// Among views in which the object lies in the same place.
std::vector<Suspect> suspects_among(const Sinogram& sinogram, std::span<const double> angles_radians,
                                    double least_noise) {
  const Index views = sinogram.views;
  const Index columns = sinogram.columns;
  if (views < kMedianViews) return {};
  const std::vector<Index> order = order_by_angle(angles_radians);
  const std::vector<float> away = departures(sinogram.values, order);
  std::vector<Index> place_of(views);
  for (Index place = 0; place < views; ++place) place_of[order[place]] = place;
  const auto beside = [&](Index view, Index step) {
    return order[reflected(place_of[view] + step, views)] * columns;
  };
  // A sample less the mean of the two views beside it has 1.5 times the variance.
  const float noise = weighted_spread(sinogram, [&](Index i) {
    const auto [view, t] = std::div(i, columns);
    return (sinogram.values[i] -
            (sinogram.values[beside(view, -1) + t] + sinogram.values[beside(view, 1) + t]) / 2) /
           std::sqrt(1.5F);
  });

  std::vector<Suspect> suspects;
  const auto floor = static_cast<float>(least_noise * least_noise);
  for (Index v = 0; v < views; ++v) {
    const Index row = v * columns;
    const auto variance = [&](Index t) { return noise * noise / sinogram.weights[row + t] + floor; };
    const auto in_fringe = [&](Index t) {
      return away[row + t] * away[row + t] > kFringeSigmas * kFringeSigmas * variance(t);
    };
    const auto is_clear = [&](Index t) {
      const float excess = std::abs(away[row + t]) - kSuspectSigmas * std::sqrt(variance(t));
      // A detail that moves fast strays in the views beside this one too. One of them may hold another spot.
      for (Index near = std::max<Index>(0, t - 1); excess > 0 && near <= std::min(columns - 1, t + 1);
           ++near) {
        const auto strays = [&](Index step) {
          return kSuspectIsolation * std::abs(away[beside(v, step) + near]) > excess;
        };
        if (std::ranges::count_if(std::array<Index, 4>{-2, -1, 1, 2}, strays) > 1) return false;
      }
      return excess > 0;
    };
    for_each_cluster(columns, in_fringe, is_clear, [&](Index t) {
      suspects.push_back(
          {row + t, -away[row + t], kFringeSigmas * std::sqrt(variance(t)) / std::abs(away[row + t])});
    });
  }
  return suspects;
}

}  // namespace

std::vector<Suspect> find_suspects(const Sinogram& sinogram, const projectors::Geometry& geometry,
                                   double least_noise) {
  if (geometry.shifts().empty()) return suspects_among(sinogram, geometry.angles_radians(), least_noise);
  const Index columns = sinogram.columns;
  std::vector<Suspect> suspects =
      suspects_among(moved_back(sinogram, geometry.shifts()), geometry.angles_radians(), least_noise);
  for (Suspect& suspect : suspects) {
    const auto [view, t] = std::div(suspect.at, columns);
    suspect.at = view * columns + std::clamp<Index>(t + std::lround(geometry.shifts()[view]), 0, columns - 1);
  }
  return suspects;
}

std::vector<float> outlier_scores(const Sinogram& sinogram, std::span<const float> predicted,
                                  double least_noise) {
  const Index columns = sinogram.columns;
  std::vector<float> residual(predicted.size());
  std::ranges::transform(sinogram.values, predicted, residual.begin(), std::minus());
  const float noise = weighted_spread(sinogram, [&](Index i) { return residual[i]; });
  const auto floor = static_cast<float>(least_noise * least_noise);
  std::vector<float> scores = departures(residual, in_order(sinogram.views));
  std::vector<float> narrow(residual.size());  // The residual less that of the columns beside it.
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    const auto line = std::span(residual).subspan(v * columns, columns);
    const auto target = std::span(narrow).subspan(v * columns, columns);
    median_of_five(line, target);
    std::ranges::transform(line, target, target.begin(), std::minus());
  }
  constexpr float kLastingViews = 2 * kLastingReach + 1;
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    const Index row = v * columns;
    Profile lasting(columns);
    for (Index step = -kLastingReach; step <= kLastingReach; ++step) {
      const float* line = &narrow[reflected(v + step, sinogram.views) * columns];
      for (Index t = 0; t < columns; ++t) lasting[t] += line[t] / kLastingViews;
    }
    Profile slopes(columns);
    for (Index t = 1; t + 1 < columns; ++t) slopes[t] = (predicted[row + t + 1] - predicted[row + t - 1]) / 2;
    slopes = largest_nearby(slopes);
    for (Index t = 0, i = row; t < columns; ++t, ++i) {
      const float random = noise * noise / sinogram.weights[i];
      const float systematic = floor + kEdgeError * kEdgeError * slopes[t] * slopes[t];
      // A spot stands out from the views beside it, and a column that fails for a while from the columns.
      const float size = std::abs(residual[i]);
      const float alone = std::min(size, std::max(std::abs(scores[i]), std::abs(narrow[i])));
      const bool measurable = sinogram.weights[i] > 0 && random + systematic > 0;
      scores[i] = measurable ? std::max(alone / std::sqrt(random + systematic),
                                        std::min(size, std::abs(lasting[t])) /
                                            std::sqrt(random / kLastingViews + systematic))
                             : 0;
    }
  }
  return scores;
}

float robust_share(float score) { return 1 / (1 + score * score / (kCauchyScale * kCauchyScale)); }

void spare_fine_structure(std::span<const Suspect> suspects, std::span<float> scores) {
  constexpr Index kMostPerSuspect = 4;
  if (scores.empty()) return;
  std::vector<float> others(scores.begin(), scores.end());
  for (const Suspect& suspect : suspects) others[suspect.at] = 0;
  const auto is_clear = [](float score) { return score > kOutlierScore; };
  if (std::ranges::count_if(others, is_clear) <= kMostPerSuspect * std::ssize(suspects)) return;
  const float of_structure = std::ranges::max(others);
  for (float& score : scores) score = score > of_structure ? score : 0;
}

Index leave_out_outliers(Sinogram& sinogram, std::span<const float> scores,
                         std::span<const float> predicted) {
  Index count = 0;
  for (Index row = 0; row < std::ssize(scores); row += sinogram.columns) {
    for_each_cluster(
        sinogram.columns, [&](Index t) { return scores[row + t] > kFringeSigmas; },
        [&](Index t) { return scores[row + t] > kOutlierScore; },
        [&](Index t) {
          sinogram.values[row + t] = predicted[row + t];
          sinogram.weights[row + t] = 0;
          ++count;
        });
  }
  return count;
}

}  // namespace resqtomo::app
