// Model 1 levels the air of each row on its own, and takes any flat edge for air. It is kept so that results
// of the first release can be repeated and resumed.
#include <array>
#include <numbers>
#include <optional>

#include "corrections/bands.hpp"
#include "corrections/correction.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace by_row {
namespace {

Index level_row(Sinogram& sinogram, const std::function<std::optional<double>()>& elsewhere);
std::optional<double> air_level(const Sinogram& sinogram);

/// A view's least and greatest attenuation are taken at these quantiles, which a few bad pixels do not move.
constexpr double kClearestQuantile = 0.03;
constexpr double kDensestQuantile = 0.98;

/// An edge may be air if it exceeds the view's least attenuation by at most this share of the contrast, or if
/// it is within `kLikeOtherRows` of the air's level in other rows.
constexpr double kNearlyClearest = 0.08;
constexpr double kLikeOtherRows = 0.25;

/// Multiples of the noise. A level or a tilt is real above the first, and one view's departure from the trend
/// is a flash above the second.
constexpr double kSigmas = 3;
constexpr double kFlashSigmas = 6;

/// The trend at a view is fitted to this share of the views on each side.
constexpr Index kTrendParts = 8;

/// An offset is left alone below half the noise of one view, which is about that of the mean flat, or below
/// this share of the contrast, where it cannot be seen.
constexpr double kInvisibleOffset = 1e-3;

/// The width of the bands at the edges: narrow enough to be air beside an object that nearly fills the field.
Index band_width(const Sinogram& sinogram) { return std::max<Index>(2, sinogram.columns / 64); }

/// The outermost band of usable columns at one end of the detector, and the band next to it.
class Edge {
 public:
  Edge(const Sinogram& sinogram, bool right) : width_(band_width(sinogram)) {
    const Index blind = blind_columns(sinogram, right, sinogram.columns / 2 - 2 * width_);
    outer_ = right ? sinogram.columns - width_ - blind : blind;
    inner_ = right ? outer_ - width_ : outer_ + width_;
  }

  [[nodiscard]] Index width() const { return width_; }
  [[nodiscard]] double outer(std::span<const float> view) const { return mean(view.subspan(outer_, width_)); }
  [[nodiscard]] double inner(std::span<const float> view) const { return mean(view.subspan(inner_, width_)); }

 private:
  Index width_;
  Index outer_;
  Index inner_;
};

class AirFinder {
 public:
  /// `known` is the air's level in other rows.
  explicit AirFinder(const Sinogram& sinogram, std::optional<double> known = {})
      : sinogram_(sinogram),
        known_(known),
        edges_{Edge(sinogram, false), Edge(sinogram, true)},
        groups_(average_views(sinogram, air_groups(sinogram.views))),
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
  [[nodiscard]] ViewSeries levels() const {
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
        result[v] = on_left && on_right ? (left + right) / 2 : (on_left ? left : right);
      }
    }
    return result;
  }

 private:
  /// An edge is taken as air if it is flat and is the least attenuated region. The edge of an object that is
  /// too wide slopes at 4 or more times the view's contrast over its width.
  void classify(Index group) {
    const std::span<const float> view = groups_.view(group);
    std::vector<float> values(view.begin(), view.end());
    const double clearest = quantile_in_place<float>(values, kClearestQuantile);
    const double contrast = quantile_in_place<float>(values, kDensestQuantile) - clearest;
    contrast_ = std::max(contrast_, contrast);
    const double noise =
        noise_ * std::sqrt(2.0 * static_cast<double>(groups_.views) / static_cast<double>(sinogram_.views));
    for (const int side : {0, 1}) {
      const Edge& edge = edges_[side];
      const double level = edge.outer(view);
      const double allowed =
          contrast * static_cast<double>(edge.width()) / static_cast<double>(view.size()) + kSigmas * noise;
      const bool flat = std::abs(edge.inner(view) - level) <= allowed;
      const bool as_elsewhere = known_ && std::abs(level - *known_) < kLikeOtherRows * std::abs(*known_);
      air_[group][side] = as_elsewhere || ((flat || level < kSigmas * noise) &&
                                           level - clearest <= kNearlyClearest * contrast + kSigmas * noise);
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

/// Below this size the bands at the edges, or the views that show their noise, are too few.
bool is_too_small(const Sinogram& sinogram) { return sinogram.columns < 16 || sinogram.views < 4; }

class AirCorrection final : public Correction {
 public:
  explicit AirCorrection(Index detector_rows) : evidence_(detector_rows) {}

  Index apply(Sinogram& sinogram, const RowReader& read) const override {
    return level_row(sinogram, [&] {
      return evidence_.get([&](const std::vector<Index>& rows) {
        std::vector<double> levels;
        for (const Index row : rows) {
          if (const auto level = air_level(read(row))) levels.push_back(*level);
        }
        // One row alone may have mistaken a flat object for air.
        return levels.size() > 1 ? std::optional(median(levels)) : std::nullopt;
      });
    });
  }
  [[nodiscard]] std::vector<Index> reference_rows() const override { return evidence_.rows(); }

 private:
  ScanEvidence<std::optional<double>> evidence_;
};

std::optional<double> air_level(const Sinogram& sinogram) {
  if (is_too_small(sinogram)) return std::nullopt;
  std::vector<double> known;
  for (const std::optional<double>& level : AirFinder(sinogram).levels()) {
    if (level) known.push_back(*level);
  }
  return known.empty() ? std::nullopt : std::optional(median(known));
}

Index level_row(Sinogram& sinogram, const std::function<std::optional<double>()>& elsewhere) {
  if (is_too_small(sinogram)) return 0;
  std::optional<AirFinder> finder(std::in_place, sinogram);
  std::vector<std::optional<double>> levels = finder->levels();
  // An empty row under an uneven beam looks like the inside of a wide object. Only other rows can tell.
  if (levels.empty() && elsewhere) levels = finder.emplace(sinogram, elsewhere()).levels();
  if (levels.empty()) return 0;

  // A trend, plus as much of each view's own departure from it as is not noise.
  const Index reach = std::max<Index>(4, sinogram.views / kTrendParts);
  std::vector<double> offsets(sinogram.views);
  std::vector<double> departures(sinogram.views);
  for (Index v = 0; v < sinogram.views; ++v) {
    offsets[v] = local_line(levels, v, reach);
    departures[v] = levels[v].value_or(offsets[v]) - offsets[v];
  }
  const double noise = finder->noise() / std::sqrt(finder->sides());
  const double flicker =
      root_mean_square(departures) > noise ? 1 - std::pow(noise / root_mean_square(departures), 2) : 0;
  for (Index v = 0; v < sinogram.views; ++v) {
    const bool flash = std::abs(departures[v]) > kFlashSigmas * noise;
    offsets[v] += (flash ? 1 : flicker) * departures[v];
  }

  // The noise of the flats is the same in every view, so it does not average out with them.
  const double least_offset = std::max(0.5 * noise, kInvisibleOffset * finder->contrast());
  const double tilt = std::abs(finder->tilt()) > kSigmas * least_offset ? finder->tilt() : 0;
  if (root_mean_square(offsets) <= least_offset && tilt == 0) return 0;
  const auto last = static_cast<double>(sinogram.columns - 1);
  for (Index v = 0; v < sinogram.views; ++v) {
    const std::span<float> view = sinogram.view(v);
    for (Index t = 0; t < sinogram.columns; ++t) {
      view[t] -= static_cast<float>(offsets[v] + tilt * (static_cast<double>(t) / last - 0.5));
    }
  }
  sinogram.air_level = mean(offsets);
  sinogram.air_change = std::sqrt(squared(root_mean_square(offsets)) + squared(tilt) / 12);
  return std::ssize(sinogram.values);
}

}  // namespace
}  // namespace by_row

CorrectionPointer make_air_by_row(const RawInput& input, const CorrectionOptions& options) {
  return options.air && options.air_by_row ? std::make_unique<by_row::AirCorrection>(input.detector_rows())
                                           : nullptr;
}

}  // namespace resqtomo::app
