// A detector column whose gain is wrong adds the same amount to every view: a stripe, and so a ring.
#include "resqtomo/app/corrections.hpp"
#include "statistics.hpp"

namespace resqtomo::app {
namespace {

/// What each column adds to the views from `begin` to `end`.
///
/// The step from one column to the next is taken as its median over the views, which the object's moving
/// edges do not reach. Less the slope around it, and summed, it leaves the stripes on a drifting base. A running
/// median finds that base and keeps its steps, so the wall of a centred cylinder is no stripe.
std::vector<float> stripe_profile(const Sinogram& sinogram, Index begin, Index end, Index widest) {
  const Index columns = sinogram.columns;
  std::vector<float> steps(columns - 1);
#pragma omp parallel
  {
    std::vector<float> differences(end - begin);
#pragma omp for schedule(static)
    for (Index t = 0; t < columns - 1; ++t) {
      for (Index v = begin; v < end; ++v) differences[v - begin] = sinogram.view(v)[t + 1] - sinogram.view(v)[t];
      // The mean of the middle half is as robust as the median here, and less noisy.
      const auto quarter = std::ssize(differences) / 4;
      std::ranges::nth_element(differences, differences.begin() + quarter);
      std::nth_element(differences.begin() + quarter, differences.end() - quarter - 1, differences.end());
      steps[t] = static_cast<float>(mean(std::span(differences).subspan(quarter, differences.size() - 2 * quarter)));
    }
  }
  const std::vector<float> slopes = running_median(steps, 5);
  std::vector<float> profile(columns);
  for (Index t = 1; t < columns; ++t) profile[t] = profile[t - 1] + steps[t - 1] - slopes[t - 1];
  std::ranges::transform(profile, running_median(profile, widest), profile.begin(), std::minus());
  return profile;
}

double robust_size(std::vector<float> values) {
  for (float& value : values) value = std::abs(value);
  return kSigmaPerMedian * median(std::move(values));
}

/// A stripe that lasts for part of the scan looks like a small grain at the turn of its path, so it is not
/// subtracted but left out. Runs of views overlap by half, to cover each such stripe to its ends.
void leave_out_partial_stripes(Sinogram& sinogram) {
  const Index halves = std::clamp<Index>(sinogram.views / 12, 2, 12);
  for (Index run = 0; run + 2 <= halves; ++run) {
    const Index begin = share_begin(run, halves, sinogram.views);
    const Index end = share_begin(run + 2, halves, sinogram.views);
    const std::vector<float> profile = stripe_profile(sinogram, begin, end, 3);
    const auto [least, most] = std::ranges::minmax(sinogram.view(begin));
    const double threshold = std::max(8 * robust_size(profile), 0.015 * (most - least));
    for (Index t = 0; t < sinogram.columns; ++t) {
      if (std::abs(profile[t]) <= threshold) continue;
      const Index last = share_begin(std::min(run + 3, halves), halves, sinogram.views);
      for (Index v = share_begin(std::max<Index>(run - 1, 0), halves, sinogram.views); v < last; ++v) {
        sinogram.weights[v * sinogram.columns + t] = 0;
      }
    }
  }
  fill_gaps(sinogram);
}

}  // namespace

Index remove_stripes(Sinogram& sinogram) {
  if (sinogram.columns < 16 || sinogram.views < 8) return 0;
  const std::vector<float> profile = stripe_profile(sinogram, 0, sinogram.views, std::max<Index>(12, sinogram.columns / 24));
  for (Index v = 0; v < sinogram.views; ++v) {
    std::ranges::transform(sinogram.view(v), profile, sinogram.view(v).begin(), std::minus());
  }
  leave_out_partial_stripes(sinogram);
  return std::ssize(sinogram.values);
}

}  // namespace resqtomo::app
