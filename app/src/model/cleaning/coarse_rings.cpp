#include "model/cleaning/coarse_rings.hpp"

#include "input/arrays.hpp"
#include "input/profiles.hpp"
#include "model/cleaning/stripe_offsets.hpp"
#include "model/half_size.hpp"

namespace resqtomo::app {
namespace {

/// After it has been halved twice, a row may be this wide.
constexpr Index kWidestQuarter = 640;

/// The iterations of each round; the prior's relief is renewed between rounds. The first has no offsets, so
/// that they do not take up the blur of the start. `scripts/benchmark rings` sets these and the next.
constexpr std::array<Index, 3> kRounds{4, 8, 8};

/// The prior's weight, over that which suits the noise of the samples before they were merged.
constexpr double kWeightOverNoise = 0.6;

/// Second differences blur the outline, and the offsets would then take up that blur.
constexpr double kCleaningBending = 0.5;

/// A prior shrinks every edge, and free offsets magnify that at edges which follow a circle around the axis.
/// So the prior is relieved where the image's slope exceeds this share of the object's value.
constexpr double kRelievedSlope = 0.05;

std::vector<float> relief_at_edges(std::span<const float> image, Index width, double attenuation) {
  const auto threshold =
      static_cast<float>(squared(kRelievedSlope * attenuation)) + std::numeric_limits<float>::min();
  // Slopes are taken from the image under a blur of 1, 2, 1 in each direction, so that noise is no edge.
  const Profile taps{0.25F, 0.5F, 0.25F};
  std::vector<Profile> rows(width);
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < width; ++y) rows[y] = convolved(image.subspan(y * width, width), taps);
  const auto blurred = [&](Index y, Index x) {
    return taps[0] * (rows[std::max<Index>(0, y - 1)][x] + rows[std::min(width - 1, y + 1)][x]) +
           taps[1] * rows[y][x];
  };
  std::vector<float> relief(image.size());
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < width; ++y) {
    for (Index x = 0; x < width; ++x) {
      const float across = blurred(y, std::min(width - 1, x + 1)) - blurred(y, x);
      const float down = blurred(std::min(width - 1, y + 1), x) - blurred(y, x);
      relief[y * width + x] = 1 / (1 + (across * across + down * down) / threshold);
    }
  }
  return relief;
}

/// A row with all that its solve needs, at one size of pixels.
struct Level {
  SliceModel model;
  Sinogram sinogram;
  Scales scales;
  std::vector<Line> variances;
};

Level coarser(const SliceModel& model, const Sinogram& sinogram, const Scales& scales,
              std::span<const Line> variances) {
  auto [half_model, half] = halved(model, sinogram);
  const double merged = 2 * static_cast<double>(sinogram.views) / static_cast<double>(half.views);
  const Scales half_scales{.attenuation = 2 * scales.attenuation,
                           .noise = scales.noise * std::sqrt(merged),
                           .ray_weight = scales.ray_weight * merged,
                           .views = half.views};
  std::vector<Line> wider;
  for (const Line& variance : variances.subspan(1))
    wider.emplace_back(Lines::Map(variance.data(), 2, half.columns).colwise().mean());
  return {std::move(half_model), std::move(half), half_scales, std::move(wider)};
}

Line finer(const Line& coarse, Index columns) {
  const std::span values = span_of(coarse);
  const std::array phases{resampled(values, -0.25, 1, (columns + 1) / 2),
                          resampled(values, 0.25, 1, columns / 2)};
  return Line::NullaryExpr(columns, [&](Index t) { return phases.at(t % 2)[t / 2]; });
}

Line solve_for_offsets(const SliceModel& model, const Sinogram& sinogram, const Scales& scales,
                       std::span<const Line> variances, const Poll& poll) {
  const projectors::Geometry& geometry = model.geometry();
  // Merging samples lowers their noise, but not the error of square pixels.
  const double gain = std::sqrt(mean(sinogram.weights));
  const StripeOffsets unknowns(variances, sinogram,
                               std::max(scales.sample_noise(), gain * scales.pixel_error()));
  const double weight = kWeightOverNoise * gain * scales.noise_weight();
  std::vector<float> image = model.start(sinogram);
  for (std::size_t round = 0; round < kRounds.size(); ++round) {
    const std::vector<float> relief = relief_at_edges(image, geometry.size(), scales.attenuation);
    image = solve_slice(model,
                        {.sinogram = sinogram,
                         // Under a bound, the offsets would take up what is truly negative, such as fringes.
                         .bounds = trial_bounds(geometry, false),
                         .prior = {.kind = Regularizer::tv2,
                                   .weight = weight,
                                   .knee = knee_beside(weight, scales),
                                   .bending = kCleaningBending,
                                   .relief = relief},
                         .start = std::move(image),
                         .filter = round > 0 ? &unknowns : nullptr,
                         .stopping = roughly(kRounds.at(round))},
                        polling(poll))
                .x;
  }
  std::vector<float> residual = model.project(image);
  std::ranges::transform(sinogram.values, residual, residual.begin(), std::minus());
  Line offsets = unknowns.fit(residual);

  // The prior also pulls at true rings, and what it takes from them is symmetric.
  const Symmetry symmetry(geometry.columns(), geometry.center());
  const std::vector<Lines> octaves = split_octaves(offsets, std::ssize(variances));
  for (Index j = 0; j < std::ssize(octaves); ++j) {
    const Line exact = Line::Constant(offsets.size(), std::numeric_limits<float>::min());
    offsets += symmetry.stripes_in(symmetry.split({octaves[j], exact}, octaves[j]), variances[j], j).value -
               octaves[j];
  }
  return offsets;
}

Line solve_halved(Index halvings, const SliceModel& model, const Sinogram& sinogram, const Scales& scales,
                  std::span<const Line> variances, const Poll& poll) {
  if (sinogram.columns <= (halvings < 2 ? kWidestCleaned : kWidestQuarter))
    return solve_for_offsets(model, sinogram, scales, variances, poll);
  const Level half = coarser(model, sinogram, scales, variances);
  return finer(solve_halved(halvings + 1, half.model, half.sinogram, half.scales, half.variances, poll),
               sinogram.columns);
}

}  // namespace

Line solve_for_missed(const Stripes& stripes, const Sinogram& sinogram, const SliceModel& model,
                      const Scales& scales, const Poll& poll) {
  return solve_halved(0, model, sinogram, scales, stripes.missed, poll);
}

}  // namespace resqtomo::app
