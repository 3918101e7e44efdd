#include "diagnosis/bad_frames.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// Fewer views or flats give no usual frame to compare with.
constexpr Index kLeastJudgedViews = 12;
constexpr Index kLeastJudgedFlats = 3;

/// A view has no beam if it has lost this share of the samples that others have, or if its flux is below `e`
/// to the minus this. A dimmer view than the second would add only noise.
constexpr double kLostShare = 0.3;
constexpr double kDarkestLevel = 3;

/// A view shows no sample if its contrast is below the first share of the usual one. A sample that leaves the
/// field fades; one that was taken out has the second share in the view next to it.
constexpr double kEmptyContrast = 0.2;
constexpr double kFullContrast = 0.6;

/// The flux has jumped if all columns move by this much, and by this many times what views usually do.
constexpr double kLeastJump = 0.02;
constexpr double kJumpSigmas = 8;
constexpr Index kTrendReach = 5;

/// A flat shows the sample if it has a shadow of this share of the views' depth, and of at least the second
/// depth. A beam that drifts makes fainter patterns.
constexpr double kShadowInFlat = 0.25;
constexpr double kFaintestInFlat = 0.05;

/// Depths are taken between these quantiles, which bad pixels do not move.
constexpr double kShallow = 0.05;
constexpr double kDeep = 0.95;

double depth_of(const std::vector<float>& values) {
  return quantile(values, kDeep) - quantile(values, kShallow);
}

/// Each view's line integrals in all rows, smoothed along the rows. NaN marks a sample that was lost.
std::vector<std::vector<float>> views_of(const Input& plain, bool& has_rig) {
  std::vector<std::vector<float>> views(plain.views());
  std::vector<float> smooth(plain.columns());
  for (Index row = 0; row < plain.rows(); ++row) {
    const Sinogram sinogram = plain.read(row);
    has_rig = has_rig || (sinogram.corrections.contains("bad-frames") && plain.reading().bad.flats.empty());
    for (Index v = 0; v < sinogram.views; ++v) {
      median_of_five(sinogram.view(v), smooth);
      for (Index t = 0; t < sinogram.columns; ++t)
        views[v].push_back(sinogram.weights[v * sinogram.columns + t] > 0 ? smooth[t] : NAN);
    }
  }
  return views;
}

std::vector<float> finite_only(std::vector<float> values) {
  std::erase_if(values, [](float value) { return !std::isfinite(value); });
  return values;
}

std::vector<Index> flats_with_sample(const Input& plain) {
  const auto& [views, flats, darks, mask] = plain.frames();
  if (!flats || flats->shape().frames < kLeastJudgedFlats) return {};
  const Index count = flats->shape().frames;
  const Index pixels = flats->shape().rows * flats->shape().columns;
  const std::vector<float> values = flats->read({0, count}, {0, flats->shape().rows});
  const std::vector<float> dark = darks ? darks->read_frame(0) : std::vector<float>(pixels);
  // The sample only darkens a flat, so the brighter ones show the beam, even if half are bad.
  constexpr double kBrightFlat = 0.75;
  std::vector<float> beam(pixels);
  for (Index i = 0; i < pixels; ++i) {
    std::vector<float> column(count);
    for (Index f = 0; f < count; ++f) column[f] = values[f * pixels + i];
    beam[i] = quantile(finite_only(std::move(column)), kBrightFlat) - dark[i];
  }
  const float lit = quantile(finite_only(beam), kDeep) / 4;
  const auto shadow_in = [&](const float* frame) {
    std::vector<float> integrals;
    for (Index i = 0; i < pixels; ++i) {
      if (beam[i] > lit) integrals.push_back(-std::log((frame[i] - dark[i]) / beam[i]));
    }
    integrals = finite_only(std::move(integrals));
    // In few pixels the noise alone would pass for a shadow.
    std::vector<float> smooth(integrals.size());
    median_of_five(integrals, smooth);
    return depth_of(smooth);
  };
  std::vector<double> shadows(count);
  for (Index f = 0; f < count; ++f) shadows[f] = shadow_in(&values[f * pixels]);
  const double least = std::max({kShadowInFlat * shadow_in(views->read_frame(plain.views() / 2).data()),
                                 kFaintestInFlat, 3 * std::ranges::min(shadows)});
  std::vector<Index> bad;
  for (Index f = 0; f < count; ++f) {
    if (shadows[f] > least) bad.push_back(f);
  }
  return bad;
}

/// Marks each run of views with no contrast that begins or ends abruptly.
void mark_empty_views(const std::vector<double>& contrasts, std::vector<bool>& bad) {
  const auto views = std::ssize(contrasts);
  const double usual = median(contrasts);
  const auto is_full = [&](Index v) { return v >= 0 && v < views && contrasts[v] > kFullContrast * usual; };
  for (Index first = 0; first < views; ++first) {
    Index end = first;
    while (end < views && contrasts[end] < kEmptyContrast * usual) ++end;
    if (is_full(first - 1) || is_full(end)) std::fill(bad.begin() + first, bad.begin() + end, true);
    first = end;
  }
}

/// What the flux adds to each view, from its jumps alone. Slow drift is the air's business. The median over
/// the columns of the change between two views needs no air, since the object's motion raises some and lowers
/// others.
std::vector<double> flux_levels(const std::vector<std::vector<float>>& views, const std::vector<bool>& bad) {
  std::vector<Index> good;
  std::vector<float> steps;
  std::vector<float> unevenness;
  for (Index v = 0; v < std::ssize(views); ++v) {
    if (bad[v]) continue;
    std::vector<float> changes(views[v].size());
    std::ranges::transform(views[v], views[good.empty() ? v : good.back()], changes.begin(), std::minus());
    changes = finite_only(std::move(changes));
    steps.push_back(quantile_in_place<float>(changes, 0.5));
    unevenness.push_back(quantile_in_place<float>(changes, 0.75) - quantile_in_place<float>(changes, 0.25));
    good.push_back(v);
  }
  std::ranges::transform(steps, running_median(steps, kTrendReach), steps.begin(), std::minus());
  std::vector<float> sizes(steps.size());
  std::ranges::transform(steps, sizes.begin(), [](float step) { return std::abs(step); });
  const double least = std::max(kLeastJump, kJumpSigmas * kSigmaPerMedian * median(sizes));
  std::vector<double> sums(good.size());
  for (std::size_t i = 1; i < good.size(); ++i)
    sums[i] = sums[i - 1] + (sizes[i] > std::max<double>(least, unevenness[i]) ? steps[i] : 0);
  // Most views set the level. Jumps there and back cancel only to within their error.
  const double usual = median(sums);
  std::vector<double> levels(views.size());
  for (std::size_t i = 0; i < good.size(); ++i)
    levels[good[i]] = std::abs(sums[i] - usual) > least / 2 ? sums[i] - usual : 0;
  return levels;
}

/// As in "3, 40 to 44".
std::string as_ranges(const std::vector<Index>& frames) {
  std::vector<std::string> ranges;
  for (std::size_t first = 0, end = 1; first < frames.size(); first = end++) {
    while (end < frames.size() && frames[end] == frames[end - 1] + 1) ++end;
    ranges.push_back(end - first == 1 ? fmt::format("{}", frames[first])
                                      : fmt::format("{} to {}", frames[first], frames[end - 1]));
  }
  return fmt::format("{}", fmt::join(ranges, ", "));
}

}  // namespace

BadFrames find_bad_frames(Input plain) {
  BadFrames found{.flats = flats_with_sample(plain)};
  if (plain.views() < kLeastJudgedViews) return found;
  if (!found.flats.empty()) plain = plain.with({.bad = found});
  bool has_rig = false;
  const std::vector<std::vector<float>> views = views_of(plain, has_rig);
  std::vector<double> kept;
  std::vector<double> contrasts;
  for (const std::vector<float>& view : views) {
    std::vector<float> values = finite_only(view);
    kept.push_back(static_cast<double>(values.size()));
    // One bright spot would lend contrast to an empty view.
    const float brightest = quantile(values, kShallow);
    for (float& value : values) value = std::max(value, brightest);
    const double average = mean(values);
    for (float& value : values) value -= static_cast<float>(average);
    contrasts.push_back(root_mean_square(values));
  }
  // What a rig leaves of a view is sound.
  const double least_kept = has_rig ? 1 : (1 - kLostShare) * median(kept);
  std::vector<bool> bad(views.size());
  mark_empty_views(contrasts, bad);
  for (std::size_t v = 0; v < views.size(); ++v) bad[v] = bad[v] || kept[v] < least_kept;
  if (2 * std::ranges::count(bad, true) > plain.views()) return found;

  // Attenuation may be in any unit, in which these depths mean nothing.
  if (plain.kind() != datasets::Kind::attenuation) {
    // The noise of a view without beam would also spoil the levels of those after it.
    std::vector<double> middles;
    for (const std::vector<float>& view : views) middles.push_back(quantile(finite_only(view), kShallow));
    const double darkest = median(middles) + kDarkestLevel;
    for (std::size_t v = 0; v < views.size(); ++v) bad[v] = bad[v] || middles[v] > darkest;
    found.levels = flux_levels(views, bad);
    if (std::ranges::count(found.levels, 0.0) == plain.views()) found.levels.clear();
  }
  for (Index v = 0; v < plain.views(); ++v) {
    if (bad[v]) found.views.push_back(v);
  }
  return found;
}

BadFrames as_recorded(const BadFrames& bad, const Sample& sample, Index recorded_views) {
  BadFrames result{.flats = bad.flats,
                   .levels = std::vector<double>(bad.levels.empty() ? 0 : recorded_views)};
  for (const Index view : bad.views) result.views.push_back(sample.views[view]);
  std::ranges::sort(result.views);
  for (std::size_t i = 0; i < bad.levels.size(); ++i) result.levels[sample.views[i]] = bad.levels[i];
  return result;
}

BadFrames as_sampled(const BadFrames& bad, const Sample& sample) {
  BadFrames result;
  for (Index i = 0; i < std::ssize(sample.views); ++i) {
    if (std::ranges::count(bad.views, sample.views[i]) > 0) result.views.push_back(i);
    if (!bad.levels.empty()) result.levels.push_back(bad.levels[sample.views[i]]);
  }
  return result;
}

Notes describe(const BadFrames& bad) {
  Notes notes;
  if (!bad.views.empty())
    notes.warn("These views show no sample or no beam, and are left out: {} (--bad-frames).",
               as_ranges(bad.views));
  if (!bad.flats.empty())
    notes.warn("These flats show the sample, and are left out: {} (--bad-frames).", as_ranges(bad.flats));
  std::vector<Index> levelled;
  for (Index v = 0; v < std::ssize(bad.levels); ++v) {
    if (bad.levels[v] != 0) levelled.push_back(v);
  }
  if (!levelled.empty())
    notes.warn("The flux jumps in these views, which are levelled: {} (--bad-frames).", as_ranges(levelled));
  return notes;
}

}  // namespace resqtomo::app
