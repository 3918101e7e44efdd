#include "input/reference_mean.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace resqtomo::app {
namespace {

/// A zinger exceeds the next value by this many times the range of the others. A few frames give a poor
/// range, so it must also stand clear of Poisson's noise. The counts may be in any unit, so that noise is
/// taken as at most `kMostRelativeNoise` of the value.
constexpr float kZingerRanges = 2;
constexpr float kZingerSigmas = 6;
constexpr float kMostRelativeNoise = 0.05F;

}  // namespace

ReferenceMean::ReferenceMean(Index pixels, float saturation) : saturation_(saturation), pixels_(pixels) {}

void ReferenceMean::add(std::span<const float> frame) {
  for (std::size_t i = 0; i < pixels_.size(); ++i) {
    float value = frame[i];
    if (!std::isfinite(value) || !(value < saturation_)) continue;
    Pixel& pixel = pixels_[i];
    pixel.sum += value;
    ++pixel.count;
    pixel.least = std::min(pixel.least, value);
    for (float& greater : pixel.greatest)
      value = std::min(value, std::exchange(greater, std::max(greater, value)));
  }
}

std::vector<float> ReferenceMean::mean(bool without_zingers) const {
  std::vector<float> means(pixels_.size());
  std::ranges::transform(pixels_, means.begin(), [&](const Pixel& pixel) {
    // Most values must remain.
    int zingers = without_zingers ? std::clamp((pixel.count - 1) / 2, 0, 2) : 0;
    for (; zingers > 0; --zingers) {
      const float next = pixel.greatest[zingers];
      const float poisson = std::min(std::sqrt(std::abs(next)), kMostRelativeNoise * std::abs(next));
      if (pixel.greatest[zingers - 1] - next >
          std::max(kZingerRanges * (next - pixel.least), kZingerSigmas * poisson))
        break;
    }
    const double excess = std::accumulate(pixel.greatest.begin(), pixel.greatest.begin() + zingers, 0.0);
    return pixel.count > 0 ? static_cast<float>((pixel.sum - excess) / (pixel.count - zingers)) : NAN;
  });
  return means;
}

}  // namespace resqtomo::app
