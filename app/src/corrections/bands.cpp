#include "corrections/bands.hpp"

#include "input/statistics.hpp"

namespace resqtomo::app {

std::vector<double> rises(const Sinogram& sinogram, datasets::Interval band) {
  const Index half = band.count / 2;
  std::vector<double> result = band_means(sinogram, {band.first + band.count - half, half});
  std::ranges::transform(result, band_means(sinogram, {band.first, half}), result.begin(), std::minus());
  return result;
}

Index band_width(Index columns, Index parts) {
  return 2 * std::max<Index>(columns < 64 ? 1 : 2, columns / parts / 2);
}

double scatter(const std::vector<double>& series) {
  std::vector<double> sizes;
  for (std::size_t i = 2; i < series.size(); ++i)
    sizes.push_back(std::abs(series[i] - 2 * series[i - 1] + series[i - 2]));
  return kSigmaPerMedian * median(sizes) / std::sqrt(6);
}

double mean_of_known(const ViewSeries& series) {
  std::vector<double> known;
  for (const std::optional<double>& value : series) {
    if (value) known.push_back(*value);
  }
  return mean(known);
}

double local_line(const ViewSeries& series, Index at, Index reach) {
  for (;; reach *= 2) {
    std::array<double, 5> sums{};  // Of 1, x, x^2, y and xy.
    for (Index i = std::max<Index>(0, at - reach); i < std::min(std::ssize(series), at + reach + 1); ++i) {
      const std::optional<double>& y = series[i];
      const auto x = static_cast<double>(i - at);
      if (y) sums = {sums[0] + 1, sums[1] + x, sums[2] + x * x, sums[3] + *y, sums[4] + x * *y};
    }
    if (sums[0] == 0) continue;
    const double spread = sums[0] * sums[2] - sums[1] * sums[1];
    const double slope = spread > 0 && series[at] ? (sums[0] * sums[4] - sums[1] * sums[3]) / spread : 0;
    return (sums[3] - slope * sums[1]) / sums[0];
  }
}

Index air_groups(Index views) {
  constexpr Index kViewsPerGroup = 10;
  constexpr Index kMostGroups = 12;
  return std::clamp<Index>(views / kViewsPerGroup, 1, kMostGroups);
}

Index blind_columns(const Sinogram& sinogram, bool right, Index most) {
  for (Index count = 0; count < most; ++count) {
    const Index t = right ? sinogram.columns - 1 - count : count;
    for (Index v = 0; v < sinogram.views; ++v) {
      if (sinogram.weights[v * sinogram.columns + t] > 0) return count;
    }
  }
  return std::max<Index>(0, most);
}

datasets::Interval edge_band(const Sinogram& sinogram, bool right) {
  const Index width = band_width(sinogram.columns, kBandParts[0]);
  const Index blind = blind_columns(sinogram, right, sinogram.columns / 2 - width);
  return {right ? sinogram.columns - blind - width : blind, width};
}

std::vector<double> band_means(const Sinogram& sinogram, datasets::Interval columns, double bend) {
  double of_bend = 0;
  for (Index t = columns.first; t < columns.first + columns.count; ++t)
    of_bend += bend * squared(place_of(static_cast<double>(t), sinogram.columns));
  std::vector<double> means(sinogram.views);
  for (Index v = 0; v < sinogram.views; ++v) {
    means[v] = mean(sinogram.view(v).subspan(columns.first, columns.count)) -
               of_bend / static_cast<double>(columns.count);
  }
  return means;
}

double band_noise(const Sinogram& sinogram, datasets::Interval columns) {
  return columns.count > 1 ? scatter(rises(sinogram, columns)) / 2 : 0;
}

double row_contrast(const Sinogram& sinogram) {
  constexpr double kBadPixels = 0.02;
  const Sinogram groups = average_views(sinogram, air_groups(sinogram.views));
  double contrast = 0;
  for (Index group = 0; group < groups.views; ++group) {
    std::vector<float> values(groups.view(group).begin(), groups.view(group).end());
    contrast = std::max<double>(contrast, quantile_in_place<float>(values, 1 - kBadPixels) -
                                              quantile_in_place<float>(values, kBadPixels));
  }
  return contrast;
}

}  // namespace resqtomo::app
