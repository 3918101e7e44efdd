// A detector column whose gain is wrong adds the same amount to every view: a stripe, and so a ring. This
// filter removes stripes with no image at hand; model/cleaning does better, and is used wherever it can be.
#include "corrections/correction.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// A jump is common to some views if its median is this many times its interquartile range over the root of
/// their number. Part of a scan has to show more, since there are many parts in which chance could.
constexpr float kWholeScanSigmas = 2;
constexpr float kPartSigmas = 4;

/// A stripe that lasts for part of the scan is sought up to this width, and down to this share of the
/// contrast. Its two jumps must cancel, and those beside them be calm, to `kMostUnexplained` of its size.
constexpr Index kThinStripe = 3;
constexpr float kFaintestStripe = 0.015F;
constexpr float kMostUnexplained = 0.5F;

/// The parts overlap by half. A half has enough views for a median.
constexpr Index kViewsPerHalf = 10;
constexpr Index kMostHalves = 16;

/// Anything wider than this share of the detector, and than this many columns, is taken as the object's.
constexpr Index kWidestStripeParts = 24;
constexpr Index kWidestStripeColumns = 12;

/// The step from each column to the next, less the slope around it, as (column, view). It is zero wherever
/// the object is smooth, so a stripe's two sides stand out in every view, and the object's edges in only a
/// few.
std::vector<float> jumps_of(const Sinogram& sinogram) {
  const Index count = sinogram.columns - 1;
  std::vector<float> jumps(count * sinogram.views);
  std::vector<float> steps(count);
  std::vector<float> slopes(count);
  for (Index v = 0; v < sinogram.views; ++v) {
    std::ranges::transform(sinogram.view(v).subspan(1), sinogram.view(v), steps.begin(), std::minus());
    median_of_five(steps, slopes);
    for (Index t = 0; t < count; ++t) jumps[t * sinogram.views + v] = steps[t] - slopes[t];
  }
  return jumps;
}

/// The jump that the views from `begin` to `end` agree on at each column, or zero where that is within noise.
std::vector<float> common_jumps(const std::vector<float>& jumps, Index views, Index begin, Index end,
                                float sigmas) {
  std::vector<float> common(jumps.size() / views);
#pragma omp parallel for schedule(static)
  for (Index t = 0; t < std::ssize(common); ++t) {
    std::vector<float> values(&jumps[t * views + begin], &jumps[t * views + end - 1] + 1);
    const float middle = quantile_in_place<float>(values, 0.5);
    const float spread = quantile_in_place<float>(values, 0.75) - quantile_in_place<float>(values, 0.25);
    common[t] =
        std::abs(middle) * std::sqrt(static_cast<float>(values.size())) > sigmas * spread ? middle : 0;
  }
  return common;
}

/// The width of the thin stripe that begins after column `t`, or 0: a jump, and soon its opposite, with calm
/// around.
Index thin_stripe_after(const std::vector<float>& jumps, Index t, float faintest) {
  const float size = std::abs(jumps[t]);
  for (Index width = 1; width <= kThinStripe && t + width + 1 < std::ssize(jumps) && size > faintest;
       ++width) {
    const float unexplained = std::max(
        {std::abs(jumps[t] + jumps[t + width]), std::abs(jumps[t - 1]), std::abs(jumps[t + width + 1])});
    if (unexplained < kMostUnexplained * size) return width;
  }
  return 0;
}

}  // namespace

// A stripe that lasts for part of the scan looks like a small grain at the turn of its path, so it is not
// subtracted but left out. Runs of views overlap by half, and one more half on each side covers its ends.
void leave_out_partial_stripes(Sinogram& sinogram) {
  const std::vector<float> jumps = jumps_of(sinogram);
  const Index halves = std::clamp<Index>(sinogram.views / kViewsPerHalf, 2, kMostHalves);
  const auto boundary = [&](Index half) {
    return share_begin(std::clamp<Index>(half, 0, halves), halves, sinogram.views);
  };
  const auto [least, most] = std::ranges::minmax(average_views(sinogram, 1).values);
  for (Index run = 0; run + 2 <= halves; ++run) {
    const std::vector<float> common =
        common_jumps(jumps, sinogram.views, boundary(run), boundary(run + 2), kPartSigmas);
    for (Index t = 1; t < std::ssize(common); ++t) {
      const Index width = thin_stripe_after(common, t, kFaintestStripe * (most - least));
      for (Index v = boundary(run - 1); width > 0 && v < boundary(run + 3); ++v) {
        std::fill_n(&sinogram.weights[v * sinogram.columns + t + 1], width, 0.0F);
      }
    }
  }
  fill_gaps(sinogram);
}

Index remove_stripes(Sinogram& sinogram) {
  if (sinogram.columns < 16 || sinogram.views < 8) return 0;
  // Summed, the jumps give the stripes on a drifting base. A running median finds that base and keeps its
  // steps, so the wall of a centred cylinder is no stripe.
  std::vector<float> profile =
      common_jumps(jumps_of(sinogram), sinogram.views, 0, sinogram.views, kWholeScanSigmas);
  profile.insert(profile.begin(), 0);
  std::partial_sum(profile.begin(), profile.end(), profile.begin());
  std::ranges::transform(
      profile,
      running_median(profile, std::max<Index>(kWidestStripeColumns, sinogram.columns / kWidestStripeParts)),
      profile.begin(), std::minus());
  for (Index v = 0; v < sinogram.views; ++v) {
    std::ranges::transform(sinogram.view(v), profile, sinogram.view(v).begin(), std::minus());
  }
  leave_out_partial_stripes(sinogram);
  return std::ssize(sinogram.values);
}

CorrectionPointer make_stripe_filter(const RawInput& /*input*/, const CorrectionOptions& options) {
  return options.stripe_filter ? correction_from(remove_stripes) : nullptr;
}

}  // namespace resqtomo::app
