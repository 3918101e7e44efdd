// A zinger is a single sample that a stray photon has made far too bright.
#include <array>

#include "corrections/correction.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace {

constexpr float kZingerLevel = 5.5F;  // Normal noise passes this once in 50 million samples.

/// A zinger must dip by this many times the spread of its neighbours.
constexpr float kIsolation = 3;

/// Dips below this share of the contrast do little harm, and could be the object's.
constexpr float kFaintestShare = 0.05F;

/// A view less the mean of the two beside it has `sqrt(1.5)` times the noise, and shows the object's motion
/// too.
constexpr float kNoiseOfChange = 1.25F;
constexpr float kFaintestChange = 2;

/// How far a sample's neighbours stray from `level`. The farthest does not count: it may be a zinger too.
float spread_around(std::span<const float> view, Index t, float level) {
  const Index first = std::clamp<Index>(t - 2, 0, std::ssize(view) - 5);
  std::array<float, 5> deviations{};
  for (Index i = 0; i < 5; ++i) deviations[i] = first + i == t ? 0 : std::abs(view[first + i] - level);
  std::ranges::sort(deviations);
  return deviations[3];
}

/// Leaves out the samples of a view where `line` dips below its neighbours by more than `noise /
/// sqrt(weight)` and more than `faintest`.
Index leave_out_dips(std::span<const float> view, std::span<const float> line, float noise, float faintest,
                     std::span<float> level, float* weights) {
  median_of_five(line, level);
  Index found = 0;
  for (Index t = 0; t < std::ssize(line); ++t) {
    const float depth = level[t] - line[t];
    if (depth <= faintest || depth * depth * weights[t] <= noise * noise) continue;
    // A gap between two parts of the object is bright too, but its walls slope.
    if (depth <= kIsolation * spread_around(line, t, level[t])) continue;
    // The foot of an edge that moves dips too, but is no brighter than the air beside it.
    const auto beside = [&](Index step) {
      return view[std::clamp<Index>(t + step, 0, std::ssize(view) - 1)];
    };
    if (std::min(std::max(beside(-1), beside(-2)), std::max(beside(1), beside(2))) < view[t] + faintest / 2 &&
        t > 0 && t + 1 < std::ssize(view))
      continue;
    weights[t] = 0;
    ++found;
  }
  return found;
}

}  // namespace

Index remove_zingers(Sinogram& sinogram) {
  if (sinogram.columns < 16) return 0;
  const float noise = kZingerLevel * static_cast<float>(sample_noise(sinogram));
  const auto [least, most] = std::ranges::minmax(average_views(sinogram, 1).values);
  const float faintest = kFaintestShare * (most - least);
  Index found = 0;
#pragma omp parallel reduction(+ : found)
  {
    std::vector<float> level(sinogram.columns);
    std::vector<float> change(sinogram.columns);
#pragma omp for schedule(static)
    for (Index v = 0; v < sinogram.views; ++v) {
      float* weights = &sinogram.weights[v * sinogram.columns];
      const std::span<const float> view = sinogram.view(v);
      found += leave_out_dips(view, view, noise, faintest, level, weights);
      if (sinogram.views < 3) continue;
      // On a steep edge a zinger hides among its neighbours, but shows against the views before and after.
      const std::span<const float> before = sinogram.view(v > 0 ? v - 1 : 1);
      const std::span<const float> after = sinogram.view(v + 1 < sinogram.views ? v + 1 : v - 1);
      for (Index t = 0; t < sinogram.columns; ++t) change[t] = view[t] - (before[t] + after[t]) / 2;
      found +=
          leave_out_dips(view, change, kNoiseOfChange * noise, kFaintestChange * faintest, level, weights);
    }
  }
  if (found > 0) fill_gaps(sinogram);
  return found;
}

CorrectionPointer make_zingers(const RawInput& /*input*/, const CorrectionOptions& options) {
  return options.zingers ? correction_from(remove_zingers) : nullptr;
}

}  // namespace resqtomo::app
