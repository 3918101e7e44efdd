#include "model/cleaning/outliers.hpp"

#include <array>
#include <numeric>

#include "input/octaves.hpp"
#include "input/profiles.hpp"
#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {
namespace {

/// An outlier exceeds the first number of standard deviations, which normal noise does once in 500 million
/// samples. Those next to it belong to it while they exceed the second.
constexpr float kClearSigmas = 6;
constexpr float kFringeSigmas = 2.5F;

/// A spot also exceeds this many times what the views beside it stray.
constexpr float kSpotIsolation = 4;

/// It adds at least this share of its own mass to its surroundings, and this many standard deviations.
constexpr float kAddedShare = 0.5F;
constexpr double kAddedSigmas = 3;

/// A median of five needs that many views and columns.
constexpr Index kMedianLength = 5;

/// The noise is measured on about this many samples.
constexpr Index kNoiseSamples = 50'000;

/// A passing stripe is sought in the means of up to this many runs of views, and lasts for at least three.
constexpr Index kMostRuns = 64;
constexpr Index kLeastRuns = 3;
constexpr Index kLeastRunViews = 5;

/// While it lasts, a grain at the same distance from the axis would move by at least this many columns.
constexpr double kLeastGrainMotion = 2;

float middle_of_three(float a, float b, float c) {
  return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

float middle_of_five(float a, float b, float c, float d, float e) {
  return middle_of_three(std::max(std::min(a, b), std::min(d, e)), std::min(std::max(a, b), std::max(d, e)),
                         c);
}

/// Calls `take` with the begin and the end of each run of places that are `in_fringe` and hold one that
/// `is_clear`.
template <typename Fringe, typename Clear, typename Take>
void for_each_cluster(Index count, Fringe in_fringe, Clear is_clear, Take take) {
  for (Index first = 0; first < count; ++first) {
    Index end = first;
    bool clear = false;
    for (; end < count && in_fringe(end); ++end) clear = clear || is_clear(end);
    if (clear) take(first, end);
    first = end;
  }
}

/// Among views in which the object lies in the same place. A view's "place" is its rank by angle.
class SpotSearch {
 public:
  SpotSearch(const Sinogram& sinogram, std::span<const double> angles_radians, double least_noise)
      : sinogram_(sinogram),
        order_(order_by_angle(angles_radians)),
        least_variance_(static_cast<float>(squared(least_noise))),
        variance_(measure_variance()) {
    std::vector<double> steps(order_.size() - 1);
    for (std::size_t i = 0; i < steps.size(); ++i)
      steps[i] = angles_radians[order_[i + 1]] - angles_radians[order_[i]];
    // The upper quartile passes over both repeated angles and gaps.
    motion_ = 1 + std::lround(quantile(std::move(steps), 0.75) * static_cast<double>(sinogram.columns) / 2);
  }

  /// The samples of that view's spots.
  [[nodiscard]] std::vector<Index> spots_in(Index place) const {
    const Index columns = sinogram_.columns;
    const Index row = order_[place] * columns;
    const std::array lines{view(place - 2), view(place - 1), view(place), view(place + 1), view(place + 2)};
    Line away(columns);
    for (Index t = 0; t < columns; ++t)
      away[t] = lines[2][t] - middle_of_five(lines[0][t], lines[1][t], lines[2][t], lines[3][t], lines[4][t]);
    const Line variances = variance_ / Line::Map(&sinogram_.weights[row], columns) + least_variance_;
    const Line powers = away.square() / variances;
    std::vector<Index> spots;
    if (!(powers > kClearSigmas * kClearSigmas).any()) return spots;
    for_each_cluster(
        columns, [&](Index t) { return powers[t] > kFringeSigmas * kFringeSigmas; },
        [&](Index t) {
          return is_isolated(
              place, t, std::abs(away[t]) - kClearSigmas * std::sqrt(variances[t]) - edge_error(place, t));
        },
        [&](Index begin, Index end) {
          if (!adds_mass(place, begin, end, away.segment(begin, end - begin).sum())) return;
          for (Index t = begin; t < end; ++t) spots.push_back(row + t);
        });
    return spots;
  }

 private:
  [[nodiscard]] const float* view(Index place) const {
    return sinogram_.view(order_[reflected(place, sinogram_.views)]).data();
  }

  /// That of a sample of weight 1.
  [[nodiscard]] float measure_variance() const {
    std::vector<float> sizes;
    const Index count = std::ssize(sinogram_.weights);
    for (Index i = 0; i < count; i += 2 * (count / kNoiseSamples / 2) + 1) {
      const auto [place, t] = std::div(i, sinogram_.columns);
      const float weight = sinogram_.weights[order_[place] * sinogram_.columns + t];
      const std::array values{view(place - 1)[t], view(place)[t], view(place + 1)[t]};
      const float bend = values[1] - (values[0] + values[2]) / 2;
      // A sample less the mean of the two views beside it has 1.5 times the variance.
      if (weight > 0 && !is_blank(values)) sizes.push_back(std::abs(bend) * std::sqrt(weight / 1.5F));
    }
    return static_cast<float>(squared(kSigmaPerMedian * median(std::move(sizes))));
  }

  /// A sample at a sharp edge changes by this much if the edge moves by a column.
  [[nodiscard]] float edge_error(Index place, Index column) const {
    const auto steepest = [&](const float* line) {
      float slope = 0;
      for (Index t = std::max<Index>(1, column - 1); t <= std::min(sinogram_.columns - 1, column + 2); ++t)
        slope = std::max(slope, std::abs(line[t] - line[t - 1]));
      return slope;
    };
    return std::min(steepest(view(place - 1)), steepest(view(place + 1)));
  }

  /// A detail that moves fast strays in the views beside this one too. One of them may hold another spot.
  [[nodiscard]] bool is_isolated(Index place, Index column, float excess) const {
    if (!(excess > 0)) return false;
    for (Index t = std::max<Index>(0, column - 1); t <= std::min(sinogram_.columns - 1, column + 1); ++t) {
      const auto strays = [&](Index step) {
        const auto at = [&](Index further) {
          return view(reflected(place + step, sinogram_.views) + further)[t];
        };
        return kSpotIsolation * std::abs(at(0) - middle_of_five(at(-2), at(-1), at(0), at(1), at(2))) >
               excess;
      };
      if (std::ranges::count_if(std::array<Index, 4>{-2, -1, 1, 2}, strays) > 1) return false;
    }
    return true;
  }

  /// The sum of a view over those columns and as far as anything moves between views. It then fades out.
  [[nodiscard]] float mass_around(Index place, Index begin, Index end) const {
    float sum = 0;
    for (Index t = std::max<Index>(0, begin - 2 * motion_);
         t < std::min(sinogram_.columns, end + 2 * motion_); ++t) {
      const Index beyond = std::max({motion_, begin - t, t + 1 - end}) - motion_;
      sum += view(place)[t] * (1 - static_cast<float>(beyond) / static_cast<float>(motion_ + 1));
    }
    return sum;
  }

  [[nodiscard]] bool adds_mass(Index place, Index begin, Index end, float own) const {
    constexpr Index kReach = 8;
    std::array<float, 2 * kReach + 1> masses{};
    for (Index step = -kReach; step <= kReach; ++step)
      masses.at(step + kReach) = mass_around(place + step, begin, end);
    const float* m = &masses[kReach];
    // Beyond the first and the last view the others are reflected, which would hide their trend.
    const bool is_end = place == 0 || place == sinogram_.views - 1;
    const float added =
        m[0] - (is_end ? 2 * m[1] - m[2] : middle_of_five(m[-2], m[-1], (m[-2] + m[2]) / 2, m[1], m[2]));
    Profile bends;
    for (Index i = 1 - kReach; i < kReach; ++i) bends.push_back(m[i] - (m[i - 1] + m[i + 1]) / 2);
    return added / own > kAddedShare && std::abs(added) > kAddedSigmas * spread_of_least(bends);
  }

  const Sinogram& sinogram_;
  std::vector<Index> order_;
  float least_variance_;
  float variance_;
  Index motion_ = 1;  // How far the rim of the field moves between views.
};

std::vector<Index> find_spots(const Sinogram& sinogram, std::span<const double> angles_radians,
                              double least_noise) {
  if (sinogram.views < kMedianLength) return {};
  const SpotSearch search(sinogram, angles_radians, least_noise);
  std::vector<std::vector<Index>> by_view(sinogram.views);
#pragma omp parallel for schedule(static)
  for (Index place = 0; place < sinogram.views; ++place) by_view[place] = search.spots_in(place);
  std::vector<Index> spots;
  for (const std::vector<Index>& some : by_view) spots.insert(spots.end(), some.begin(), some.end());
  return spots;
}

std::vector<Index> spots_on_detector(const Sinogram& sinogram, const projectors::Geometry& geometry,
                                     double least_noise) {
  const std::vector<double>& angles = geometry.angles_radians();
  if (geometry.shifts().empty()) return find_spots(sinogram, angles, least_noise);
  const Index columns = sinogram.columns;
  std::vector<Index> spots = find_spots(moved_back(sinogram, geometry.shifts()), angles, least_noise);
  for (Index& spot : spots) {
    const auto [view, t] = std::div(spot, columns);
    spot = view * columns + std::clamp<Index>(t + std::lround(geometry.shifts()[view]), 0, columns - 1);
  }
  return spots;
}

/// The lines within three columns of this one.
auto around(const Lines& lines, Index column) {
  constexpr Index kReach = 3;
  const Index first = std::max<Index>(0, column - kReach);
  return lines.middleRows(first, std::min(lines.rows(), column + kReach + 1) - first);
}

/// Whatever is real has come from the columns beside `column`, and goes back to them. So this is the greater
/// power that those hold, a little before these runs of views and a little after.
float power_before_or_after(const Lines& bumps, Index column, Index begin, Index end) {
  float power = 0;
  for (const Index run : {begin - 2, end + 1}) {
    if (run >= 0 && run < bumps.cols())
      power = std::max(power, around(bumps, column).col(run).square().mean());
  }
  return power;
}

Index leave_out(Sinogram& sinogram, const std::vector<Index>& samples) {
  Index count = 0;
  for (const Index sample : samples) count += std::exchange(sinogram.weights[sample], 0.0F) > 0 ? 1 : 0;
  if (count > 0) fill_gaps(sinogram);
  return count;
}

}  // namespace

Index leave_out_spots(Sinogram& sinogram, const projectors::Geometry& geometry, double least_noise) {
  constexpr int kMostPasses = 4;  // One spot can hide another.
  Index count = 0;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const Index found = leave_out(sinogram, spots_on_detector(sinogram, geometry, least_noise));
    if (found == 0) break;
    count += found;
  }
  return count;
}

Index leave_out_passing_stripes(Sinogram& sinogram, const projectors::Geometry& geometry,
                                double least_noise) {
  constexpr Index kUsualReach = 8;
  constexpr float kSigmaPerMeanSize = 1.5F;  // Of bumps, many of which are exactly zero.
  const Index columns = sinogram.columns;
  const Index runs = std::min(kMostRuns, sinogram.views / kLeastRunViews);
  if (runs < 3 * kLeastRuns || columns < kMedianLength) return 0;
  const Lines means = group_means(sinogram, in_order(sinogram.views), runs);
  Lines bumps(columns, runs);
  for (Index run = 0; run < runs; ++run) bumps.col(run) = sharp_bumps(means.col(run));
  const Lines rest = split_octaves(means - bumps, 2).back();
  const Lines passing = bumps.colwise() - median_line(bumps);
  const Profile usual = running_median(span_of(passing.abs().rowwise().mean()), kUsualReach);
  const auto first_view = [&](Index run) {
    return share_begin(std::clamp<Index>(run, 0, runs), runs, sinogram.views);
  };

  std::vector<Index> samples;
  for (Index t = 0; t < columns; ++t) {
    const float sigma = kSigmaPerMeanSize * usual[t] + static_cast<float>(least_noise);
    const auto judge = [&](Index begin, Index end) {
      const auto [least, most] =
          std::ranges::minmax(std::span(geometry.angles_radians())
                                  .subspan(first_view(begin), first_view(end) - first_view(begin)));
      const double grain_motion = std::abs(static_cast<double>(t) - geometry.center()) *
                                  (1 - std::cos(std::min(std::numbers::pi, most - least) / 2));
      const float calm =
          passing.row(t).segment(begin, end - begin).square().mean() / (kClearSigmas * kClearSigmas) +
          2 * sigma * sigma;
      if (end - begin < kLeastRuns || grain_motion < kLeastGrainMotion ||
          power_before_or_after(bumps, t, begin, end) > calm)
        return;
      // The tip of an edge or a fringe is a bump too, but more than a bump.
      if (around(rest, t).middleCols(begin, end - begin).square().mean() > calm / 2) return;
      // It may have begun and ended in the runs beside these.
      for (Index v = first_view(begin - 1); v < first_view(end + 1); ++v) samples.push_back(v * columns + t);
    };
    for (const float unit : {-sigma, sigma}) {
      for_each_cluster(
          runs, [&](Index run) { return passing(t, run) / unit > kFringeSigmas; },
          [&](Index run) { return passing(t, run) / unit > kClearSigmas; }, judge);
    }
  }
  return leave_out(sinogram, samples);
}

}  // namespace resqtomo::app
