#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "corrections/few_counts.hpp"
#include "input/aligned_views.hpp"
#include "input/arrays.hpp"
#include "input/reference_mean.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {
namespace {

/// A column may be unlit if this share of about `kProbedViews` views is below the dark.
constexpr float kBelowDarkShare = 0.03F;
constexpr Index kProbedViews = 256;

/// The mean of some of the frames.
std::vector<float> mean_frame(std::span<const float> frames, const std::vector<Index>& which, Index columns,
                              const Normalization& how) {
  ReferenceMean sums(columns, how.saturation);
  for (const Index frame : which) sums.add(frames.subspan(frame * columns, columns));
  return sums.mean(how.robust);
}

std::vector<Index> all_frames(const std::vector<float>& frames, Index columns) {
  return in_order(std::ssize(frames) / columns);
}

/// The mean of each series of flats less the dark, by the time of the series.
std::map<double, std::vector<float>> open_beams(const RawRow& row, const std::vector<float>& dark,
                                                const Normalization& how) {
  if (row.flats.empty()) return {{0, std::vector<float>(row.columns, how.open_beam)}};
  std::map<double, std::vector<Index>> series;
  const bool timed = !how.flat_times.empty() && !how.view_times.empty();
  for (const Index frame : all_frames(row.flats, row.columns))
    series[timed ? how.flat_times[frame] : 0].push_back(frame);
  std::map<double, std::vector<float>> beams;
  for (const auto& [time, frames] : series) {
    std::vector<float>& beam = beams[time] = mean_frame(row.flats, frames, row.columns, how);
    std::ranges::transform(beam, dark, beam.begin(), std::minus());
  }
  return beams;
}

void interpolate(const std::map<double, std::vector<float>>& beams, double time, std::span<float> beam) {
  auto after = beams.lower_bound(time);
  const auto before = after == beams.begin() ? after : std::prev(after);
  if (after == beams.end()) after = before;
  const auto share =
      before == after ? 0.0F : static_cast<float>((time - before->first) / (after->first - before->first));
  std::ranges::transform(before->second, after->second, beam.begin(),
                         [&](float a, float b) { return a + share * (b - a); });
}

/// Behind a slit, views and flats hold only the dark's noise, and the ratio of two such values looks valid.
/// Samples below the dark show that noise whatever the object is. Returns the number of columns.
Index drop_unlit(const Sinogram& raw, const std::vector<float>& dark,
                 std::map<double, std::vector<float>>& beams) {
  std::vector<float> depths(raw.columns);
  std::vector<float> counts(raw.columns);
  const Index step = 1 + raw.views / kProbedViews;
  for (Index v = 0; v < raw.views; v += step) {
    const std::span<const float> view = raw.view(v);
    for (Index t = 0; t < raw.columns; ++t) {
      const bool below = view[t] < dark[t] && view[t] != 0 && view[t] != kNotRecorded &&
                         std::isfinite(view[t]);  // Zero is a lost sample.
      depths[t] += below ? dark[t] - view[t] : 0;
      counts[t] += below ? 1 : 0;
    }
  }
  constexpr float kLeastBeam = 6;  // In mean depths, which are 0.8 standard deviations.
  const float least_count =
      std::max(2.0F, kBelowDarkShare * static_cast<float>(raw.views) / static_cast<float>(step));
  Index unlit = 0;
  for (Index t = 0; t < raw.columns; ++t) {
    const auto is_lit = [&](const auto& beam) { return beam.second[t] * counts[t] > kLeastBeam * depths[t]; };
    if (counts[t] < least_count || std::ranges::any_of(beams, is_lit)) continue;
    for (auto& [time, beam] : beams) beam[t] = 0;
    ++unlit;
  }
  // In a row that is behind a slit, the noise lets a few columns pass.
  if (20 * (raw.columns - unlit) < raw.columns) {
    for (auto& [time, beam] : beams) std::ranges::fill(beam, 0.0F);
    return raw.columns;
  }
  return unlit;
}

/// A slit that moves by a fraction of a pixel changes the beam in its penumbra by a large share, so the
/// columns from a dark border to just past its sharp edge are left out. Returns their number.
Index drop_penumbra(const std::vector<float>& beam, std::vector<char>& masked) {
  constexpr float kShaded = 0.1F;  // As shares of the beam beside the edge.
  constexpr float kLit = 0.9F;
  const auto columns = std::ssize(beam);
  std::vector<float> sorted = beam;
  std::erase_if(sorted, [](float value) { return !std::isfinite(value); });
  const float bright = quantile(sorted, kLit);
  const Index sharp = std::max<Index>(6, columns / 50);
  Index dropped = 0;
  for (const bool right : {false, true}) {
    const auto column = [&](Index from_end) { return right ? columns - 1 - from_end : from_end; };
    // A dead column at the end is no slit.
    for (Index foot = 2; foot + 2 * sharp < columns / 2 && beam[column(foot - 1)] < kShaded * bright;
         ++foot) {
      const float full = beam[column(foot + sharp)];
      if (!(beam[column(foot)] > kShaded * full && full > kLit * beam[column(foot + 2 * sharp)] &&
            full > bright / 3))
        continue;
      Index top = foot;
      while (beam[column(top)] < kLit * full) ++top;
      for (Index from_end = 0; from_end <= 2 * top - foot; ++from_end) {
        dropped += beam[column(from_end)] > 0 ? 1 : 0;
        masked[column(from_end)] = 1;
      }
      break;
    }
  }
  return dropped;
}

/// Fills a line, whose values are `stride` apart. Returns false if it has no usable value.
template <typename Usable>
bool fill_line(float* values, Index count, Index stride, Usable usable) {
  Index last = -1;
  for (Index next = 0; next <= count; ++next) {
    if (next < count && !usable(next)) continue;
    if (last < 0 && next == count) return false;
    for (Index i = last + 1; i < next; ++i) {
      const float left = values[(last < 0 ? next : last) * stride];
      const float right = values[(next == count ? last : next) * stride];
      values[i * stride] =
          left + (right - left) * static_cast<float>(i - last) / static_cast<float>(next - last);
    }
    last = next;
  }
  return true;
}

/// Replaces a view's raw values with their integrals, or leaves them out. Returns how many are unusable
/// without being masked.
template <typename Mask>
int keep_usable(const float* integrals, const Mask* mask, float saturation, std::span<float> view,
                float* weights) {
  float* values = view.data();
  int unusable = 0;
#pragma omp simd reduction(+ : unusable)
  for (std::size_t t = 0; t < view.size(); ++t) {
    const float integral = integrals[t];
    const float weight = weights[t];
    const float value = values[t];
    const int masked = static_cast<int>(mask[t] != 0) | static_cast<int>(value == kNotRecorded);
    const int faulty = static_cast<int>(!(std::abs(integral) < INFINITY)) | static_cast<int>(!(weight > 0)) |
                       static_cast<int>(!(value < saturation));
    unusable += faulty & ~masked;
    values[t] = (faulty | masked) == 0 ? integral : 0;
    weights[t] = (faulty | masked) == 0 ? weight : 0;
  }
  return unusable;
}

}  // namespace

Sinogram normalize(RawRow row, const Normalization& how) {
  const Index columns = row.columns;
  Sinogram sinogram{
      .views = std::ssize(row.views) / columns, .columns = columns, .values = std::move(row.views)};
  sinogram.weights.resize(sinogram.values.size(), 1);
  row.masked.resize(columns);
  if (const Index masked = columns - std::ranges::count(row.masked, 0))
    sinogram.corrections["mask"] = masked * sinogram.views;

  const bool logarithm = how.kind != datasets::Kind::attenuation;
  const std::vector<float> dark = row.darks.empty()
                                      ? std::vector<float>(columns)
                                      : mean_frame(row.darks, all_frames(row.darks, columns), columns, how);
  auto beams = open_beams(row, dark, how);
  Index unlit = 0;
  if (how.drops_unlit && !row.flats.empty()) {
    unlit = drop_unlit(sinogram, dark, beams);
    unlit += drop_penumbra(beams.begin()->second, row.masked);
    if (unlit > 0) sinogram.corrections["dead-columns"] = unlit * sinogram.views;
  }
  const std::optional<FewCounts> few = logarithm && !how.view_order.empty() && 2 * unlit < columns
                                           ? FewCounts::find(sinogram, row.flats, dark, how.view_order)
                                           : std::nullopt;
  if (few) sinogram.expected.resize(sinogram.values.size(), NAN);
  Index unusable = 0;
#pragma omp parallel for schedule(static) reduction(+ : unusable)
  for (Index v = 0; v < sinogram.views; ++v) {
    const std::span<float> values = sinogram.view(v);
    const std::span<float> weights(&sinogram.weights[v * columns], columns);
    if (logarithm) interpolate(beams, how.view_times.empty() ? 0 : how.view_times[v], weights);
    for (float& beam : how.exposures.empty() ? std::span<float>() : weights)
      beam *= static_cast<float>(how.exposures[v]);
    Eigen::ArrayXf integrals = as_array(values);
    if (logarithm) integrals = -((integrals - as_array(std::span(dark))) / as_array(weights)).log();
    if (few)
      few->correct(v, weights, {integrals.data(), values.size()},
                   std::span(sinogram.expected).subspan(v * columns, columns));
    unusable += keep_usable(integrals.data(), row.masked.data(), how.saturation, values, weights.data());
  }
  sinogram.unusable = unusable;
  if (logarithm && beams.size() > 1) sinogram.corrections["flat-drift"] = std::ssize(sinogram.values);
  if (std::ranges::count(sinogram.weights, 0.0F) > 0) fill_gaps(sinogram);
  return sinogram;
}

void fill_gaps(Sinogram& sinogram) {
  const Index columns = sinogram.columns;
  // The columns of each view that it has, or can interpolate.
  std::vector<std::array<Index, 2>> filled(sinogram.views);
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    const auto is_usable = [weights = &sinogram.weights[v * columns]](Index t) { return weights[t] > 0; };
    if (!fill_line(sinogram.view(v).data(), columns, 1, is_usable)) continue;
    Index begin = 0;
    Index end = columns;
    while (!is_usable(begin)) ++begin;
    while (!is_usable(end - 1)) --end;
    filled[v] = {begin, end};
  }
  if (std::ranges::count(filled, std::array<Index, 2>{0, columns}) == sinogram.views) return;
  for (Index t = 0; t < columns; ++t) {
    // A column that no view has keeps what the views gave it.
    if (!fill_line(&sinogram.values[t], sinogram.views, columns,
                   [&](Index v) { return t >= filled[v][0] && t < filled[v][1]; }))
      fill_line(&sinogram.values[t], sinogram.views, columns, [&](Index v) { return filled[v][1] > 0; });
  }
}

}  // namespace resqtomo::app
