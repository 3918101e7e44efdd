// Small operations on a line of values, such as a view or a mean of views.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include "input/statistics.hpp"

namespace resqtomo::app {

using Profile = std::vector<float>;

/// Wendland's function: a bell that is 1 at 0 and ends at `reach`. As a covariance it is positive definite.
inline double bell(double distance, double reach) {
  const double u = std::min(std::abs(distance) / reach, 1.0);
  return (1 - u) * (1 - u) * (1 - u) * (1 + 3 * u);
}

/// That bell as `2 * half + 1` taps which sum to 1.
inline Profile bell_taps(Index reach, Index half) {
  Profile taps(2 * half + 1);
  double sum = 0;
  for (Index d = -half; d <= half; ++d) sum += bell(static_cast<double>(d), static_cast<double>(reach));
  for (Index d = -half; d <= half; ++d)
    taps[half + d] = static_cast<float>(bell(static_cast<double>(d), static_cast<double>(reach)) / sum);
  return taps;
}

/// The index that stands for `i` if the line is reflected at its ends.
inline Index reflected(Index i, Index count) {
  if (count == 1) return 0;
  const Index folded = std::abs(i) % (2 * count - 2);
  return folded < count ? folded : 2 * count - 2 - folded;
}

/// The convolution with an odd number of symmetric taps.
inline Profile convolved(std::span<const float> line, const Profile& taps) {
  const auto count = std::ssize(line);
  const Index half = std::ssize(taps) / 2;
  Profile padded(count + 2 * half);
  for (Index i = 0; i < std::ssize(padded); ++i) padded[i] = line[reflected(i - half, count)];
  Profile result(count);
  for (Index k = 0; k < std::ssize(taps); ++k) {
    for (Index i = 0; i < count; ++i) result[i] += taps[k] * padded[i + k];
  }
  return result;
}

/// The line at `first`, `first + step`, and so on, for a step of 1 or -1. Lanczos's six taps keep fine detail
/// and noise nearly whole. Beyond its ends the line keeps its last value.
inline Profile resampled(std::span<const float> line, double first, Index step, Index count) {
  constexpr Index kLobes = 3;
  const auto sinc = [](double x) {
    return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
  };
  const auto whole = static_cast<Index>(std::floor(first));
  Profile result(count);
  double sum = 0;
  for (Index k = 1 - kLobes; k <= kLobes; ++k) {
    const double distance = static_cast<double>(whole + k) - first;
    const auto tap = static_cast<float>(sinc(distance) * sinc(distance / kLobes));
    sum += tap;
    for (Index i = 0; i < count; ++i)
      result[i] += tap * line[std::clamp<Index>(whole + k + step * i, 0, std::ssize(line) - 1)];
  }
  for (float& value : result) value /= static_cast<float>(sum);
  return result;
}

/// The line's mirror image about the axis.
inline Profile mirrored(std::span<const float> line, double center) {
  return resampled(line, 2 * center, -1, std::ssize(line));
}

/// The columns whose mirror image is on the detector too.
inline datasets::Interval mirrored_columns(Index columns, double center) {
  const auto first =
      static_cast<Index>(std::ceil(std::max(0.0, 2 * center - static_cast<double>(columns - 1))));
  const auto last = static_cast<Index>(std::floor(std::min(static_cast<double>(columns - 1), 2 * center)));
  return {std::min(first, columns), std::max<Index>(0, last - first + 1)};
}

/// The size below which this share of the values lie.
inline double size_quantile(std::span<const float> values, double share = 0.5) {
  Profile sizes(values.size());
  std::ranges::transform(values, sizes.begin(), [](float value) { return std::abs(value); });
  return quantile(std::move(sizes), share);
}

/// The standard deviation of normal values, from the smallest of their sizes. Over half may be something
/// else.
inline double spread_of_least(std::span<const float> values) {
  constexpr double kShare = 0.3;
  constexpr double kSigmas = 0.385;
  return size_quantile(values, kShare) / kSigmas;
}

inline constexpr Index kLanczosLobes = 3;

inline double lanczos(double distance) {
  const double angle = std::numbers::pi * distance;
  if (std::abs(distance) >= kLanczosLobes) return 0;
  return angle == 0 ? 1 : kLanczosLobes * std::sin(angle) * std::sin(angle / kLanczosLobes) / (angle * angle);
}

}  // namespace resqtomo::app
