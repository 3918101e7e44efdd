// The shadow of a sample that is wider than the field can be as flat as air. So a level is taken as air only
// if the scan shows that it is: it holds no texture, does not fall outwards like the shadow of a cylinder,
// and leaves each view with the same mass. `scripts/benchmark gallery:steps` set the numbers.
#include "corrections/air_evidence.hpp"

#include <deque>
#include <numbers>

#include "corrections/beam_shape.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;

constexpr double kAirSigmas = 3;

/// As shares of the contrast: a level that does no harm whatever it is; unevenness that is not yet an object;
/// and how far below the air a row may go.
constexpr double kHarmlessLevel = 0.03;
constexpr double kHarmlessUnevenness = 0.01;
constexpr double kDeepestUndershoot = 0.08;

/// The shadow of a cylinder of three times the field falls by this share of itself over the field's radius.
constexpr double kLeastFall = 1.0 / 8;

/// Matter of any real kind has at least this much texture, as a share of its shadow.
constexpr double kLeastTexture = 0.015;

/// A level above this share of the contrast would erase much, so its band must be at least this part of the
/// detector.
constexpr double kHighLevel = 0.5;
constexpr Index kWideBandParts = 8;

/// Stripes count in a band's mean at most this many times as much as if they were all narrow.
constexpr double kWideStripes = 2.5;

/// The object's own profile adds to that measure. A band of this many columns shows its own noise to this
/// factor.
constexpr Index kTellingWidth = 8;
constexpr double kMostOverBand = 1.5;

/// A beam that differs from its flats may also move, and change an end by this share of its level.
constexpr double kBeamMotion = 0.25;

/// An end is no clearer than another above this share of its level.
constexpr double kFarClearer = 0.7;

/// Rows differ in their air from this many times the error of one.
constexpr double kOwnSigmas = 2;

/// An end whose partner sees matter needs this many straight columns.
constexpr Index kLeastLoneBand = 6;

/// A beam differs from its flats by less than this, in line integrals. A deeper bend is a container.
constexpr double kDeepestBend = 0.25;

double spread_of(std::vector<double> values) {
  const double middle = median(values);
  for (double& value : values) value = std::abs(value - middle);
  return kSigmaPerMedian * median(values);
}

enum class Verdict { unsure, air, matter };

/// For each group of views: whether the object has moved over one end of the detector. A loss of flux raises
/// the end and the view's mean alike. An object that leaves the field raises the end, and lowers the mean.
std::vector<bool> covered_groups(const Sinogram& row, const Sinogram& groups, Interval band,
                                 double contrast) {
  const std::vector<double> end = band_means(groups, band);
  const std::vector<double> all = band_means(groups, {0, row.columns});
  const auto clearest = std::ranges::min_element(end) - end.begin();
  const double noise = band_noise(row, band) *
                       std::sqrt(2.0 * static_cast<double>(groups.views) / static_cast<double>(row.views));
  const double slack =
      kHarmlessLevel * contrast + kAirSigmas * noise + kBeamMotion * std::max(0.0, end[clearest]);
  std::vector<bool> covered;
  for (Index g = 0; g < groups.views; ++g)
    covered.push_back(end[g] - end[clearest] > 2 * std::max(0.0, all[g] - all[clearest]) + slack);
  return covered;
}

/// One end of one row.
class RowEnd {
 public:
  RowEnd(const Sinogram& row, const Sinogram& groups, bool right)
      : row_(row),
        groups_(groups),
        right_(right),
        edge_(edge_band(row, right)),
        contrast_(row_contrast(row)) {
    const std::vector<double> levels = band_means(groups, edge_);
    const std::vector<double> slopes = rises(groups, edge_);
    // The edge of an object that is too wide slopes at 4 or more times its contrast over its width.
    const double allowed =
        contrast_ * static_cast<double>(edge_.count) / static_cast<double>(2 * row.columns);
    const std::vector<bool> covered = covered_groups(row, groups, edge_, contrast_);
    std::vector<double> flat_levels;
    for (Index group = 0; group < groups.views; ++group) {
      flat_.push_back(!covered[group] &&
                      (std::abs(slopes[group]) <= allowed + 2 * kAirSigmas * group_noise(edge_) ||
                       levels[group] < kAirSigmas * group_noise(edge_)));
      if (flat_.back()) flat_levels.push_back(levels[group]);
    }
    level = median(levels);
    width = edge_.count;
    if (2 * std::ssize(flat_levels) <= groups.views) {
      verdict = Verdict::matter;
      return;
    }
    level = median(flat_levels);
    sees_full_beam =
        std::ranges::min(flat_levels) < kAirSigmas * group_noise(edge_) + kHarmlessLevel * contrast_;
    for (Index t = 0; t < row.columns; ++t) {
      double sum = 0;
      for (Index group = 0; group < groups.views; ++group) sum += flat_[group] ? groups.view(group)[t] : 0;
      steady.push_back(sum / static_cast<double>(flat_levels.size()));
    }
    // Wide stripes show only in the means of several columns.
    constexpr Index kBlock = 3;
    std::vector<double> blocks;
    for (Index t = 0; t + kBlock <= row.columns; t += kBlock) blocks.push_back(steady_mean({t, kBlock}));
    column_noise =
        std::clamp(scatter(blocks) * std::sqrt(kBlock), scatter(steady), kWideStripes * scatter(steady));
    for (const Index parts : kBandParts) {
      const Index wider = band_width(row.columns, parts);
      if (wider > width && !is_straight(band(wider))) break;
      width = std::max(width, wider);
    }
    if (width >= kTellingWidth) column_noise = std::min(column_noise, kMostOverBand * noise_in(band(width)));
    verdict = sees_full_beam ? Verdict::air : judge();
  }

  [[nodiscard]] Interval band(Index count) const {
    return {right_ ? edge_.first + edge_.count - count : edge_.first, count};
  }

  /// The test of a whole band can miss the sample's foot in its innermost columns.
  [[nodiscard]] Interval band_without_foot() const {
    const auto inward = [&](Index i) {
      return steady[right_ ? edge_.first + edge_.count - 1 - i : edge_.first + i];
    };
    Index count = width;
    while (count > edge_.count && inward(count - 1) - inward(count - 2) > kAirSigmas * column_noise) --count;
    return band(count);
  }

  [[nodiscard]] bool is_flat(Index group) const { return flat_[group]; }
  [[nodiscard]] double steady_mean(Interval columns) const {
    return mean(std::span(steady).subspan(columns.first, columns.count));
  }
  [[nodiscard]] double steady_rise(Interval columns) const {
    const Index half = columns.count / 2;
    return steady_mean({columns.first + columns.count - half, half}) - steady_mean({columns.first, half});
  }
  [[nodiscard]] double rise_error(Index count) const {
    return 2 * column_noise / std::sqrt(static_cast<double>(count));
  }

  Verdict verdict = Verdict::unsure;
  bool sees_full_beam = false;  ///< In some views it reads next to nothing.
  double level = 0;
  Index width = 0;             ///< Of the widest band into which no object reaches.
  std::vector<double> steady;  ///< The mean of the views in which it is flat.
  double column_noise = 0;     ///< Of that mean, with its stripes.

 private:
  [[nodiscard]] double group_noise(Interval columns) const {
    return band_noise(row_, columns) *
           std::sqrt(static_cast<double>(groups_.views) / static_cast<double>(row_.views));
  }

  /// The RMS departure of the steady values from a straight line.
  [[nodiscard]] double noise_in(Interval columns) const {
    const double slope = 2 * steady_rise(columns) / static_cast<double>(columns.count);
    std::vector<double> departures;
    for (Index i = 0; i < columns.count; ++i) {
      departures.push_back(steady[columns.first + i] - steady_mean(columns) -
                           slope * (static_cast<double>(i) - 0.5 * static_cast<double>(columns.count - 1)));
    }
    return root_mean_square(departures);
  }

  /// Whether the band has one slope, from end to end and in all views.
  [[nodiscard]] bool is_straight(Interval columns) const {
    if (columns.first < 0 || columns.first + columns.count > row_.columns) return false;
    const Index half = columns.count / 2;
    const double knee = steady_rise({columns.first, half}) - steady_rise({columns.first + half, half});
    const double slack = kHarmlessUnevenness * contrast_;
    if (std::abs(knee) > kAirSigmas * std::numbers::sqrt2 * rise_error(half) + slack / 4) return false;
    const std::vector<double> slopes = rises(groups_, columns);
    const double allowed = 2 * (kAirSigmas + 1) * group_noise(columns) + slack;
    for (Index group = 0; group < groups_.views; ++group) {
      if (flat_[group] && std::abs(slopes[group] - steady_rise(columns)) > allowed) return false;
    }
    return true;
  }

  /// Texture moves through the band, and is alike in neighbouring views. Noise is not.
  [[nodiscard]] bool has_texture() const {
    const Interval columns = band(std::min(width, band_width(row_.columns, kBandParts[1])));
    const std::vector<double> slopes = rises(row_, columns);
    const double usual = steady_rise(columns);
    std::vector<double> products;
    for (Index v = 1; v < row_.views; ++v) {
      if (flat_[v * groups_.views / row_.views])
        products.push_back((slopes[v] - usual) * (slopes[v - 1] - usual));
    }
    const double error = root_mean_square(products) / std::sqrt(static_cast<double>(products.size()));
    return mean(products) > kAirSigmas * error + squared(kLeastTexture * level);
  }

  [[nodiscard]] Verdict judge() const {
    if (has_texture()) return Verdict::matter;
    // As shares of the level, over the distance between the band's halves.
    const double reach = static_cast<double>(width) / static_cast<double>(row_.columns);
    const double fall = (right_ ? -1 : 1) * steady_rise(band(width)) / (level * reach);
    const double error = rise_error(width) / (level * reach);
    if (fall > kLeastFall + (kAirSigmas - 1) * error) return Verdict::matter;
    // An even cylinder with this row's peak would fall by `peak^2 / level^2 - 1`. That must be ruled out.
    const double of_cylinder = std::max(kLeastFall, squared(std::ranges::max(steady) / level) - 1);
    if (level > kHighLevel * contrast_ && width < band_width(row_.columns, kWideBandParts))
      return Verdict::unsure;
    return fall + (kAirSigmas - 1) * error < of_cylinder / 2 ? Verdict::air : Verdict::unsure;
  }

  const Sinogram& row_;
  const Sinogram& groups_;
  bool right_;
  Interval edge_;
  double contrast_;
  std::vector<bool> flat_;
};

/// Both ends of one row.
struct RowAir {
  RowAir(const Sinogram& sinogram, bool may_bend)
      : row(sinogram),
        groups(average_views(row, air_groups(row.views))),
        ends{RowEnd(row, groups, false), RowEnd(row, groups, true)} {
    const bool both = ends[0].verdict != Verdict::matter && ends[1].verdict != Verdict::matter;
    if (both) shape = beam({true, true}, may_bend);
    for (RowEnd& end : ends) {
      // A container is as thick on both sides, but may be flatter on one. Any sample may be flat for a few
      // columns.
      const RowEnd& other = ends.at(&end == ends.data() ? 1 : 0);
      if (end.verdict == Verdict::air && !end.sees_full_beam && other.verdict == Verdict::matter &&
          (end.level > kFarClearer * other.level || end.width < kLeastLoneBand))
        end.verdict = Verdict::unsure;
      if (end.verdict != Verdict::matter && !end.sees_full_beam && undershoots(end, both))
        end.verdict = Verdict::matter;
    }
  }
  RowAir(const RowAir&) = delete;  // Its ends refer to its groups.
  RowAir& operator=(const RowAir&) = delete;
  ~RowAir() = default;

  /// As the chosen ends show it.
  [[nodiscard]] BeamShape beam(std::array<bool, 2> sides, bool may_bend) const {
    std::vector<SteadyBand> bands;
    for (const int side : {0, 1}) {
      const RowEnd& end = ends.at(side);
      if (sides.at(side)) bands.push_back({end.band_without_foot(), end.steady});
    }
    // Only line integrals that were made from intensities have a bend, and a known unit.
    const double unit = may_bend ? 1 : std::max(row_contrast(row), std::numeric_limits<double>::epsilon());
    const BeamShape found = fit_beam(bands, may_bend, unit);
    return std::abs(found.bend) < kDeepestBend ? found : fit_beam(bands, false, unit);
  }

  const Sinogram& row;
  Sinogram groups;
  std::array<RowEnd, 2> ends;
  BeamShape shape;  ///< If both ends may be air.

 private:
  [[nodiscard]] double middle_of(const RowEnd& end) const {
    return place_of(end.band(end.width), row.columns);
  }

  /// Whether much of the row would be below zero, as inside a tube that is wider than the field.
  [[nodiscard]] bool undershoots(const RowEnd& end, bool both) const {
    const auto level_of = [&](const RowEnd& one) {
      return end.steady_mean(one.band(one.width)) - shape.bend * squared(middle_of(one));
    };
    const double tilt =
        both ? (level_of(ends[1]) - level_of(ends[0])) / (middle_of(ends[1]) - middle_of(ends[0])) : 0;
    std::vector<double> levelled;
    for (Index t = 0; t < row.columns; ++t) {
      const double place = place_of(static_cast<double>(t), row.columns);
      levelled.push_back(end.steady[t] - level_of(end) - tilt * (place - middle_of(end)) -
                         shape.bend * squared(place));
    }
    constexpr double kClearest = 0.03;
    return quantile(levelled, kClearest) < -kDeepestUndershoot * row_contrast(row) -
                                               kAirSigmas * std::hypot(scatter(end.steady), shape.bend_error);
  }
};

/// The rows that show air at one end. There are none unless they outvote the others, or are far clearer.
std::vector<const RowAir*> rows_with_air(const std::deque<RowAir>& rows, int side) {
  std::vector<const RowAir*> found;
  std::vector<double> air;
  std::vector<double> matter;
  for (const RowAir& row : rows) {
    const RowEnd& end = row.ends.at(side);
    if (end.verdict == Verdict::matter) matter.push_back(end.level);
    if (end.verdict != Verdict::air) continue;
    found.push_back(&row);
    air.push_back(end.level);
  }
  const bool outvote = air.size() > matter.size() && 4 * air.size() > rows.size();
  if (!outvote && !(median(air) < kFarClearer * median(matter))) found.clear();
  return found;
}

/// The median over the rows. Stripes may be the same in all of them, so more rows are no more evidence.
BeamShape pooled_beam(const std::vector<const RowAir*>& rows, std::array<bool, 2> sides, bool may_bend) {
  std::vector<BeamShape> shapes;
  for (const RowAir* row : rows) shapes.push_back(row->beam(sides, may_bend));
  const auto middle = [&](double BeamShape::* term) {
    std::vector<double> values;
    for (const BeamShape& shape : shapes) values.push_back(shape.*term);
    return median(values);
  };
  return {.offset = middle(&BeamShape::offset),
          .tilt = middle(&BeamShape::tilt),
          .bend = middle(&BeamShape::bend),
          .band_error = middle(&BeamShape::band_error)};
}

AirBand pooled_band(const std::vector<const RowAir*>& rows, int side, const BeamShape& beam) {
  const Sinogram& first = rows.front()->row;
  Index width = band_width(first.columns, kBandParts[1]);
  for (const RowAir* row : rows) width = std::min(width, row->ends.at(side).width);
  AirBand band{.columns = rows[rows.size() / 2]->ends.at(side).band(width)};

  std::vector<std::vector<double>> by_view(first.views);
  std::vector<double> steady_levels;
  std::vector<double> errors;
  std::vector<double> noises;
  double contrast = 0;
  for (const RowAir* row : rows) {
    const RowEnd& end = row->ends.at(side);
    const std::vector<double> means = band_means(row->row, band.columns, beam.bend);
    for (Index group = 0, groups = row->groups.views; group < groups; ++group) {
      const Index last = end.is_flat(group) ? share_begin(group + 1, groups, first.views) : 0;
      for (Index v = share_begin(group, groups, first.views); v < last; ++v) by_view[v].push_back(means[v]);
    }
    steady_levels.push_back(end.steady_mean(band.columns));
    errors.push_back(end.rise_error(width) / 2);
    noises.push_back(band_noise(row->row, band.columns));
    contrast = std::max(contrast, row_contrast(row->row));
  }
  for (const std::vector<double>& levels : by_view)
    band.levels.push_back(levels.empty() ? std::nullopt : std::optional(median(levels)));
  const double spread = spread_of(steady_levels);
  const double error = median(errors);
  const double in_group = static_cast<double>(first.views) / static_cast<double>(air_groups(first.views));
  band.tolerance = kAirSigmas * (std::max(spread, error) + median(noises) / std::sqrt(in_group)) +
                   kHarmlessUnevenness * contrast;
  const double by_chance = kOwnSigmas * std::max(error, beam.band_error);
  band.own_share = spread > by_chance ? 1 - squared(by_chance / spread) : 0;
  band.of_stripes = mean_of_known(band.levels) - beam.line_at(place_of(band.columns, first.columns));
  return band;
}

}  // namespace

ScanAir find_air(std::span<const Sinogram> rows, bool may_bend) {
  std::deque<RowAir> judged;
  for (const Sinogram& row : rows) {
    if (2 * std::ranges::count(row.weights, 0.0F) < std::ssize(row.weights))
      judged.emplace_back(row, may_bend);
  }
  const std::array with_air{rows_with_air(judged, 0), rows_with_air(judged, 1)};
  std::vector<const RowAir*> with_both;
  std::ranges::copy_if(with_air[0], std::back_inserter(with_both),
                       [&](const RowAir* row) { return std::ranges::count(with_air[1], row) > 0; });
  const BeamShape whole = pooled_beam(with_both, {true, true}, may_bend);
  ScanAir air{.bend = whole.bend};
  for (const int side : {0, 1}) {
    const std::vector<const RowAir*>& clear = with_air.at(side);
    if (clear.empty()) continue;
    air.bands.push_back(pooled_band(
        clear, side, with_both.empty() ? pooled_beam(clear, {side == 0, side == 1}, may_bend) : whole));
  }
  return air;
}

}  // namespace resqtomo::app
