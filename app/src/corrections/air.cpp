// Air should read zero. It does not if the flux drifts, or differs from that of the flats.
#include <array>
#include <numbers>
#include <optional>

#include "resqtomo/app/corrections.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// The columns at one end of the detector that no view can use, as behind a slit. Their values are made up.
Index blind_columns(const Sinogram& sinogram, bool right) {
  const Index most = std::max<Index>(0, sinogram.columns / 2 - 2 * std::max<Index>(2, sinogram.columns / 64));
  for (Index count = 0; count < most; ++count) {
    const Index t = right ? sinogram.columns - 1 - count : count;
    for (Index v = 0; v < sinogram.views; ++v) {
      if (sinogram.weights[v * sinogram.columns + t] > 0) return count;
    }
  }
  return most;
}

/// The outermost band of usable columns at one end of the detector, and the band next to it.
class Edge {
 public:
  Edge(const Sinogram& sinogram, bool right)
      : width_(std::max<Index>(2, sinogram.columns / 64)),
        outer_(right ? sinogram.columns - width_ - blind_columns(sinogram, right)
                     : blind_columns(sinogram, right)),
        inner_(right ? outer_ - width_ : outer_ + width_) {}

  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] double outer(std::span<const float> view) const { return mean(view.subspan(outer_, width_)); }
  [[nodiscard]] double inner(std::span<const float> view) const { return mean(view.subspan(inner_, width_)); }

 private:
  Index width_;
  Index outer_;
  Index inner_;
};

/// The noise of a series from its second differences, which a slow drift does not reach.
double scatter(const std::vector<double>& series) {
  std::vector<double> sizes;
  for (std::size_t i = 2; i < series.size(); ++i)
    sizes.push_back(std::abs(series[i] - 2 * series[i - 1] + series[i - 2]));
  return kSigmaPerMedian * median(sizes) / std::sqrt(6);
}

/// The value at `at` of the straight line through the known values within `reach`, or further if needed.
double local_line(const std::vector<std::optional<double>>& series, Index at, Index reach) {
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

class AirFinder {
 public:
  /// `known` is the air's level in other rows.
  explicit AirFinder(const Sinogram& sinogram, std::optional<double> known = {})
      : sinogram_(sinogram),
        known_(known),
        edges_{Edge(sinogram, false), Edge(sinogram, true)},
        groups_(average_views(sinogram, std::clamp<Index>(sinogram.views / 10, 1, 12))),
        air_(groups_.views) {
    // Noise in a band's mean, from the difference between the two bands, which the flux does not change.
    for (const Edge& edge : edges_) {
      std::vector<double> differences;
      for (Index v = 0; v < sinogram.views; ++v)
        differences.push_back(edge.inner(sinogram.view(v)) - edge.outer(sinogram.view(v)));
      noise_ = std::min(noise_, scatter(differences) / std::numbers::sqrt2);
    }
    for (Index group = 0; group < groups_.views; ++group) classify(group);
  }

  [[nodiscard]] double noise() const { return noise_; }
  [[nodiscard]] double contrast() const { return contrast_; }
  [[nodiscard]] double tilt() const { return median(tilts_); }
  [[nodiscard]] Index sides() const { return tilts_.empty() ? 1 : 2; }

  /// The air's level in the middle of each view, where an edge shows it. None is known unless most are.
  [[nodiscard]] std::vector<std::optional<double>> levels() const {
    const auto groups_with_air =
        std::ranges::count_if(air_, [](const auto& sides) { return sides[0] || sides[1]; });
    if (2 * groups_with_air <= groups_.views) return {};
    std::vector<std::optional<double>> result(sinogram_.views);
    const double half_tilt = tilt() / 2;
    for (Index group = 0; group < groups_.views; ++group) {
      const auto [on_left, on_right] = air_[group];
      const Index end = share_begin(group + 1, groups_.views, sinogram_.views);
      for (Index v = share_begin(group, groups_.views, sinogram_.views); v < end && (on_left || on_right);
           ++v) {
        const double left = edges_[0].outer(sinogram_.view(v)) + half_tilt;
        const double right = edges_[1].outer(sinogram_.view(v)) - half_tilt;
        const bool agree = std::abs(left - right) <= 5 * noise_;
        if (on_left && on_right) {
          result[v] = agree ? (left + right) / 2 : std::min(left, right);
        } else {
          result[v] = on_left ? left : right;
        }
      }
    }
    return result;
  }

 private:
  /// An edge is air if nothing in the view is much clearer, and it is flat. The edge of an object that is too
  /// wide slopes at 4 or more times the view's contrast over its width.
  void classify(Index group) {
    const std::span<const float> view = groups_.view(group);
    std::vector<float> values(view.begin(), view.end());
    const double clearest = quantile_in_place<float>(values, 0.03);
    const double contrast = quantile_in_place<float>(values, 0.98) - clearest;
    contrast_ = std::max(contrast_, contrast);
    const double noise =
        noise_ * std::sqrt(2.0 * static_cast<double>(groups_.views) / static_cast<double>(sinogram_.views));
    for (const int side : {0, 1}) {
      const Edge& edge = edges_[side];
      const double level = edge.outer(view);
      const double allowed =
          contrast * static_cast<double>(edge.width()) / static_cast<double>(view.size()) + 3 * noise;
      const bool flat = std::abs(edge.inner(view) - level) <= allowed;
      const bool as_elsewhere = known_ && std::abs(level - *known_) < 0.25 * std::abs(*known_);
      air_[group][side] =
          as_elsewhere || ((flat || level < 3 * noise) && level - clearest <= 0.08 * contrast + 3 * noise);
    }
    if (air_[group][0] && air_[group][1]) tilts_.push_back(edges_[1].outer(view) - edges_[0].outer(view));
  }

  const Sinogram& sinogram_;
  std::optional<double> known_;
  std::array<Edge, 2> edges_;
  Sinogram groups_;
  std::vector<std::array<bool, 2>> air_;
  std::vector<double> tilts_;
  double noise_ = std::numeric_limits<double>::infinity();
  double contrast_ = 0;
};

bool is_too_small(const Sinogram& sinogram) { return sinogram.columns < 16 || sinogram.views < 4; }

}  // namespace

std::optional<double> air_level(const Sinogram& sinogram) {
  if (is_too_small(sinogram)) return std::nullopt;
  std::vector<double> known;
  for (const std::optional<double>& level : AirFinder(sinogram).levels()) {
    if (level) known.push_back(*level);
  }
  return known.empty() ? std::nullopt : std::optional(median(known));
}

Index level_air(Sinogram& sinogram, const std::function<std::optional<double>()>& elsewhere) {
  if (is_too_small(sinogram)) return 0;
  std::optional<AirFinder> finder(std::in_place, sinogram);
  std::vector<std::optional<double>> levels = finder->levels();
  // An empty row under an uneven beam looks like the inside of a wide object. Only other rows can tell.
  if (levels.empty() && elsewhere) levels = finder.emplace(sinogram, elsewhere()).levels();
  if (levels.empty()) return 0;

  // A trend, plus as much of each view's own departure from it as is not noise.
  const Index reach = std::max<Index>(4, sinogram.views / 8);
  std::vector<double> offsets(sinogram.views);
  std::vector<double> departures(sinogram.views);
  for (Index v = 0; v < sinogram.views; ++v) {
    offsets[v] = local_line(levels, v, reach);
    departures[v] = levels[v].value_or(offsets[v]) - offsets[v];
  }
  const auto rms = [](const std::vector<double>& x) {
    return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0) / static_cast<double>(x.size()));
  };
  const double noise = finder->noise() / std::sqrt(finder->sides());
  const double flicker = rms(departures) > 1.5 * noise ? 1 - std::pow(noise / rms(departures), 2) : 0;
  for (Index v = 0; v < sinogram.views; ++v) {
    const bool flash = std::abs(departures[v]) > 6 * noise;
    offsets[v] += (flash ? 1 : flicker) * departures[v];
  }

  // The noise of the flats is the same in every view, so it does not average out with them.
  const double doubt = std::max(0.5 * noise, 1e-3 * finder->contrast());
  const double tilt = std::abs(finder->tilt()) > 3 * doubt ? finder->tilt() : 0;
  if (rms(offsets) <= doubt && tilt == 0) return 0;
  const auto last = static_cast<double>(sinogram.columns - 1);
  for (Index v = 0; v < sinogram.views; ++v) {
    const std::span<float> view = sinogram.view(v);
    for (Index t = 0; t < sinogram.columns; ++t) {
      view[t] -= static_cast<float>(offsets[v] + tilt * (static_cast<double>(t) / last - 0.5));
    }
  }
  return std::ssize(sinogram.values);
}

}  // namespace resqtomo::app
