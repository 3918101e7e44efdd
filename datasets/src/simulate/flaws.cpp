#include "simulate/flaws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "simulate/random.hpp"

namespace resqtomo::datasets {
namespace {

/// Keys for random numbers. They start above those of the material, which may have the same seed.
enum class Flaw { steady_gain = 100, drifting_gain, bad_pixels, spots };

/// The taps on each side of a Gaussian's middle. Past four sigmas lies less than 1e-4 of its weight.
Index gaussian_reach(double sigma) { return static_cast<Index>(std::ceil(4 * sigma)); }

/// Taps that sum to 1.
std::vector<double> gaussian_taps(double sigma) {
  std::vector<double> taps;
  for (Index offset = -gaussian_reach(sigma); offset <= gaussian_reach(sigma); ++offset)
    taps.push_back(std::exp(-0.5 * std::pow(static_cast<double>(offset) / sigma, 2)));
  const double sum = std::reduce(taps.begin(), taps.end());
  for (double& tap : taps) tap /= sum;
  return taps;
}

/// Convolves `count` values that lie `stride` apart, mirrored about both of their ends.
void convolve_mirrored(double* values, Index count, Index stride, const std::vector<double>& taps) {
  const Index reach = std::ssize(taps) / 2;
  const Index period = 2 * count;
  std::vector<double> padded(count + 2 * reach);
  for (Index i = 0; i < std::ssize(padded); ++i) {
    const Index phase = ((i - reach) % period + period) % period;
    padded[i] = values[std::min(phase, period - 1 - phase) * stride];
  }
  for (Index i = 0; i < count; ++i)
    values[i * stride] = std::inner_product(taps.begin(), taps.end(), &padded[i], 0.0);
}

/// A value for each pixel: one part of its own and one that it shares with its neighbours, each of RMS `rms`.
std::vector<double> narrow_and_wide(const Simulation& s, Flaw flaw, double rms) {
  constexpr double kWideSigma = 4;  // In pixels: a blemish of the scintillator, too wide for a median filter.
  // The noise is blurred with a margin around the detector, so that it is as strong at the edges as within.
  const Index margin = gaussian_reach(kWideSigma);
  const Index width = s.columns + 2 * margin;
  KeyedRandom random(s.seed, flaw);
  std::vector<double> wide((s.rows + 2 * margin) * width);
  for (double& value : wide) value = random.normal();
  blur_frame(wide, width, kWideSigma);
  const double blurred_rms = 1 / (2 * std::sqrt(std::numbers::pi) * kWideSigma);  // Of white noise, in 2-D.
  std::vector<double> pattern;
  for (Index row = margin; row < margin + s.rows; ++row) {
    for (Index column = margin; column < margin + s.columns; ++column)
      pattern.push_back(rms * (random.normal() + wide[row * width + column] / blurred_rms));
  }
  return pattern;
}

}  // namespace

void blur_frame(std::span<double> frame, Index columns, double sigma) {
  if (sigma == 0) return;
  const std::vector<double> taps = gaussian_taps(sigma);
  const Index rows = std::ssize(frame) / columns;
  for (Index row = 0; row < rows; ++row) convolve_mirrored(&frame[row * columns], columns, 1, taps);
  for (Index column = 0; column < columns; ++column) convolve_mirrored(&frame[column], rows, columns, taps);
}

GainErrors::GainErrors(const Simulation& s) : views_(std::ssize(s.angles_radians)) {
  if (s.stripes == 0) return;
  // Enough drift that a constant offset for each column leaves arcs, while most of a stripe is steady.
  constexpr double kDriftShare = 0.3;
  // A few pixels are far worse than the rest, and make the sharp rings that catch the eye.
  constexpr int kBadPixelsInRow = 3;
  constexpr double kLeastBadFactor = 7;
  constexpr double kMostBadFactor = 10;
  steady_ = narrow_and_wide(s, Flaw::steady_gain, s.stripes);
  drift_ = narrow_and_wide(s, Flaw::drifting_gain, kDriftShare * s.stripes);
  KeyedRandom random(s.seed, Flaw::bad_pixels);
  for (Index row = 0; row < s.rows; ++row) {
    for (int bad = 0; bad < kBadPixelsInRow; ++bad) {
      const auto column = static_cast<Index>(random.uniform(0, static_cast<double>(s.columns)));
      const double sign = random.uniform() < 0.5 ? -1 : 1;
      steady_[row * s.columns + column] += sign * s.stripes * random.uniform(kLeastBadFactor, kMostBadFactor);
    }
  }
}

void GainErrors::apply(std::span<double> frame, Index view) const {
  const double time = (static_cast<double>(view) + 0.5) / static_cast<double>(views_) - 0.5;
  for (std::size_t i = 0; i < steady_.size(); ++i) frame[i] *= std::exp(-(steady_[i] + time * drift_[i]));
}

void add_spots(std::span<double> frame, Index view, double open_beam, const Simulation& s) {
  // In pixels. Even the smallest spot covers two pixels of a row, which a filter for single pixels misses.
  constexpr double kLeastRadius = 1.5;
  constexpr double kMostRadius = 3;
  // At its middle, as a share of the open beam: from well above the noise to brighter than any true sample.
  constexpr double kLeastBrightness = 0.5;
  constexpr double kMostBrightness = 3;
  KeyedRandom random(s.seed, Flaw::spots, view);
  // Exponential waits make their number a Poisson variable.
  const auto wait = [&] { return -std::log(1 - random.uniform()); };
  for (double time = wait(); time < s.spots; time += wait()) {
    const double x = random.uniform(0, static_cast<double>(s.columns)) - 0.5;
    const double y = random.uniform(0, static_cast<double>(s.rows)) - 0.5;
    const double radius = random.uniform(kLeastRadius, kMostRadius);
    const double peak = open_beam * random.uniform(kLeastBrightness, kMostBrightness);
    const auto first = [&](double middle) { return std::max<Index>(0, std::lround(middle - radius)); };
    for (Index row = first(y); row < std::min<Index>(s.rows, std::lround(y + radius) + 1); ++row) {
      for (Index column = first(x); column < std::min<Index>(s.columns, std::lround(x + radius) + 1);
           ++column) {
        const double distance =
            std::hypot(static_cast<double>(column) - x, static_cast<double>(row) - y) / radius;
        frame[row * s.columns + column] += peak * std::max(0.0, 1 - distance * distance);
      }
    }
  }
}

}  // namespace resqtomo::datasets
