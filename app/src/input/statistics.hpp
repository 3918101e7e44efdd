// Small robust statistics that the corrections and the estimates share.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// The standard deviation of normal values over the median of their sizes.
inline constexpr double kSigmaPerMedian = 1.4826;

inline double squared(double value) { return value * value; }

/// The value below which `share` of the values lie, or 0 if there are none. It reorders them.
template <typename T>
T quantile_in_place(std::span<T> values, double share) {
  if (values.empty()) return 0;
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(place);
  std::nth_element(values.begin(), below, values.end());
  const auto beyond = static_cast<T>(place - std::floor(place));
  return beyond > 0 ? *below + beyond * (*std::min_element(below + 1, values.end()) - *below) : *below;
}

template <typename T>
T quantile(std::vector<T> values, double share) {
  return quantile_in_place<T>(values, share);
}

template <typename T>
T median(std::vector<T> values) {
  return quantile_in_place<T>(values, 0.5);
}

template <typename Values>
double mean(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / std::max<double>(1, values.size());
}

/// The median of each value and its two neighbours on either side. Near the ends the window stays inside.
inline void median_of_five(std::span<const float> values, std::span<float> medians) {
  const auto count = std::ssize(values);
  if (count < 5) {
    std::ranges::copy(values, medians.begin());
    return;
  }
  const auto least = [](float a, float b) { return a < b ? a : b; };
  const auto most = [](float a, float b) { return a < b ? b : a; };
  for (Index i = 2; i < count - 2; ++i) {
    // Of the four neighbours, the least and the greatest cannot be the median.
    const float low = most(least(values[i - 2], values[i - 1]), least(values[i + 1], values[i + 2]));
    const float high = least(most(values[i - 2], values[i - 1]), most(values[i + 1], values[i + 2]));
    medians[i] = most(least(low, high), least(most(low, high), values[i]));
  }
  medians[0] = medians[1] = medians[2];
  medians[count - 1] = medians[count - 2] = medians[count - 3];
}

/// The median of the values within `reach` of each, as far as there are any.
inline std::vector<float> running_median(std::span<const float> values, Index reach) {
  const auto count = std::ssize(values);
  std::vector<float> medians(count);
  std::vector<float> window;
  for (Index i = 0; i < count; ++i) {
    window.assign(values.begin() + std::max<Index>(0, i - reach),
                  values.begin() + std::min(count, i + reach + 1));
    medians[i] = quantile_in_place<float>(window, 0.5);
  }
  return medians;
}

/// Fluorescence has no counts beside the sample, and so no noise. Such stretches would make a median
/// of differences zero, so the measures of a sample's noise leave them out.
inline bool is_blank(std::span<const float> values) {
  return std::ranges::all_of(values, [](float value) { return value == 0; });
}

/// The views as they were taken.
inline std::vector<Index> in_order(Index views) {
  std::vector<Index> order(views);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

/// The views from the least angle to the greatest.
inline std::vector<Index> order_by_angle(std::span<const double> angles) {
  std::vector<Index> order = in_order(std::ssize(angles));
  std::ranges::stable_sort(order, {}, [&](Index view) { return angles[view]; });
  return order;
}

template <typename Values>
double root_mean_square(const Values& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                   std::max<double>(1, values.size()));
}

/// About the mean. Rounding may make it a little negative.
template <typename Values>
double variance_of(const Values& values) {
  return squared(root_mean_square(values)) - squared(mean(values));
}

/// The first index of part `part`, when `count` things are shared evenly among `parts`.
constexpr Index share_begin(Index part, Index parts, Index count) { return part * count / parts; }

/// The mean of each of `groups` runs of consecutive views, as a sinogram whose weights are left empty.
inline Sinogram average_views(const Sinogram& sinogram, Index groups) {
  Sinogram means{
      .views = groups, .columns = sinogram.columns, .values = std::vector<float>(groups * sinogram.columns)};
#pragma omp parallel for schedule(static)
  for (Index group = 0; group < groups; ++group) {
    const Index begin = share_begin(group, groups, sinogram.views);
    const Index end = share_begin(group + 1, groups, sinogram.views);
    const std::span<float> sums = means.view(group);
    for (Index v = begin; v < end; ++v)
      std::ranges::transform(sums, sinogram.view(v), sums.begin(), std::plus());
    for (float& sum : sums) sum /= static_cast<float>(end - begin);
  }
  return means;
}

}  // namespace resqtomo::app
