#include "assessment/noise_sample.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace resqtomo::app {
namespace {

constexpr Index kNoiseOctaves = 5;

/// The least share of an octave's variance that a fit is taken to leave.
constexpr double kLeastLeft = 0.04;

/// A ray is in air below this share of the greatest line integral.
constexpr float kAirShare = 0.02F;
constexpr double kEnoughAir = 100;

/// The variance of an octave is measured to about this factor.
constexpr double kVarianceSlack = 1.1;

/// The octaves, and what is coarser than those.
std::vector<Lines> all_bands(const Lines& lines) {
  std::vector<Lines> bands = split_octaves(lines, kNoiseOctaves);
  Lines rest = lines;
  for (const Lines& band : bands) rest -= band;
  bands.push_back(std::move(rest));
  return bands;
}

/// Where `marks` is 1, over that of white noise in the same octave.
std::optional<double> density(const Lines& band, Index octave, const Lines& marks, double least_count) {
  const double count = overlap_of(marks, marks);
  if (count < least_count) return {};
  return overlap_of(band * marks, band) / count / white_share(octave);
}

/// That of each octave in air, where the octave's filter hardly reaches the object.
std::vector<std::optional<double>> densities_in_air(const std::vector<Lines>& bands, const Lines& object,
                                                    Index count) {
  constexpr float kHardly = 0.05F;
  std::vector<std::optional<double>> densities;
  for (Index octave = 0; octave < count; ++octave) {
    const Lines air = (without_octaves(object, octave + 1) < kHardly).cast<float>();
    densities.push_back(density(bands[octave], octave, air, kEnoughAir * std::exp2(octave)));
  }
  return densities;
}

}  // namespace

Index calm_octave(Index columns, Index views) {
  const double columns_per_view = static_cast<double>(columns) / static_cast<double>(views);
  return std::clamp<Index>(std::lround(std::log2(columns_per_view) + 1.2), 1, kNoiseOctaves - 1);
}

double overlap_of(const Lines& a, const Lines& b) { return (a * b).colwise().sum().cast<double>().sum(); }

Lines noise_from(const Lines& residual, const Lines& given, const Lines& left, const Lines& projections) {
  const Lines object = (projections > kAirShare * projections.maxCoeff()).cast<float>();
  const Index calm = calm_octave(residual.rows(), residual.cols());
  std::vector<Lines> bands = all_bands(residual);
  const std::vector<std::optional<double>> in_air = densities_in_air(bands, object, calm + 1);
  const std::vector<Lines> before = all_bands(given);
  const std::vector<Lines> after = all_bands(left);
  Lines noise = Lines::Zero(residual.rows(), residual.cols());
  double coarser = 0;
  for (Index octave = kNoiseOctaves; octave >= 0; --octave) {
    const double power = overlap_of(before[octave] * object, before[octave]);
    const double kept = power > 0 ? overlap_of(after[octave] * object, after[octave]) / power : 1;
    double gain = 1 / std::clamp(kept, kLeastLeft, 1.0);
    // Noise is no stronger in fine detail than in coarse, and in the object it falls as it does in air.
    const double found = octave <= calm ? density(bands[octave], octave, object, 1).value_or(0) : 0;
    if (octave < calm && found > 0) {
      const std::optional<double> own = in_air[octave];
      const double above = in_air[octave + 1].value_or(0);
      gain = std::min(gain, kVarianceSlack * coarser * (own && above > 0 ? *own / above : 1) / found);
    }
    coarser = gain * found;
    noise += bands[octave] * (1 + object * static_cast<float>(std::sqrt(gain) - 1));
  }
  return noise;
}

}  // namespace resqtomo::app
