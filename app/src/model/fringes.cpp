#include "model/fringes.hpp"

#include "input/statistics.hpp"
#include "model/coarse.hpp"

namespace resqtomo::app {
namespace {

/// The share of the image's energy that may be negative. `test_paganin_finds_its_length` sets it.
constexpr double kMostUndershoot = 5e-4;

/// Lengths are sought from this one, doubling up to this part of the detector, and then by halving the step.
constexpr double kShortestFringe = 0.75;
constexpr double kLongestParts = 4;
constexpr int kFringeHalvings = 3;

/// Under a Gaussian of this many pixels, a fringe and the edge beside it cancel to less than this share.
constexpr double kThinBlur = 2.5;
constexpr double kLeftOfThin = 0.25;

struct Energies {
  double negative = 0;  ///< Beyond the noise.
  double all = 0;
};

Energies energies_of(const SplitImage& split, const projectors::Geometry& geometry) {
  constexpr double kJudgedField = 0.95;
  const double radius = std::min(0.5 * static_cast<double>(geometry.size()), field_radius(geometry));
  Energies sums;
  for (const Index i : pixels_within(geometry.size(), kJudgedField * radius)) {
    const float value = split.image[i];
    // Where the true value is near zero, half of the noise is negative.
    sums.negative += squared(std::min(0.0F, value)) -
                     (value < 2 * std::abs(split.noise[i]) ? squared(split.noise[i]) / 2 : 0);
    sums.all += squared(value);
  }
  return sums;
}

double undershoot(const Sinogram& sinogram, const SliceModel& model) {
  const auto [negative, all] = energies_of(split_back_projection(model, sinogram), model.geometry());
  return all > 0 ? negative / all : 0;
}

}  // namespace

bool has_thin_undershoot(const Sinogram& sinogram, const SliceModel& model) {
  const SplitImage sharp = split_back_projection(model, sinogram);
  const Index size = model.geometry().size();
  const Energies smooth = energies_of(
      {blurred(sharp.image, size, kThinBlur), blurred(sharp.noise, size, kThinBlur)}, model.geometry());
  return smooth.negative <=
         std::max(kLeftOfThin * energies_of(sharp, model.geometry()).negative, kMostUndershoot * smooth.all);
}

std::optional<double> find_fringe_length(const Sinogram& sinogram, const SliceModel& model,
                                         const Poll& poll) {
  if (sinogram.views < 2 || undershoot(sinogram, model) <= kMostUndershoot) return 0;
  const auto is_enough = [&](double length) {
    if (poll) poll();
    return undershoot(retrieved_along_row(sinogram, length), model) <= kMostUndershoot;
  };
  double enough = kShortestFringe;
  for (; !is_enough(enough); enough *= 2) {
    if (2 * enough > static_cast<double>(sinogram.columns) / kLongestParts) return std::nullopt;
  }
  double factor = 2;
  for (int i = 0; i < kFringeHalvings; ++i) {
    factor = std::sqrt(factor);
    if (is_enough(enough / factor)) enough /= factor;
  }
  return enough;
}

}  // namespace resqtomo::app
