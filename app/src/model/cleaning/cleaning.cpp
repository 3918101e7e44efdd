#include "model/cleaning/cleaning.hpp"

#include <optional>

#include "model/cleaning/outliers.hpp"
#include "model/cleaning/stripe_offsets.hpp"
#include "model/outside.hpp"

namespace resqtomo::app {
namespace {

/// The iterations of each round; the weights of the samples and of the prior are renewed between rounds. The
/// first has no offsets, so that they do not take up the blur of the start. Wide stripes converge slowly.
constexpr std::array<Index, 3> kRoundsWithStripes{8, 12, 12};
constexpr std::array<Index, 2> kRoundsWithoutStripes{4, 4};

/// Second differences would blur the outline, and the offsets would then take up that blur.
constexpr double kCleaningBending = 0.25;

/// A prior shrinks every edge, and free offsets magnify that at edges which follow a circle around the axis.
/// So the prior is relieved where the image's slope exceeds this share of that of the rings which the stripes
/// can make, plus the second share of the object's value.
constexpr float kRingSlopeShare = 0.15F;
constexpr double kLeastRelievedSlope = 0.02;

/// The rings of stripes add about `variance * views / columns` to an image's squared error, where the noise
/// adds its own variance. Stripes are faint below this share, as those are that the noise of ten flats
/// leaves. No column's may exceed the noise.
constexpr double kFaintShare = 0.12;

/// A narrower row is always solved. That is cheap, and its first guess takes more of the object.
constexpr Index kLeastGuessedColumns = 384;

bool are_faint(const Stripes& stripes, const projectors::Geometry& geometry, const Sinogram& sinogram) {
  if (geometry.columns() < kLeastGuessedColumns) return false;
  // Along the detector, texture and the stripes themselves would pass for noise.
  const double noise = noise_between_views(sinogram, geometry.angles_radians(), geometry.shifts());
  Profile variances(geometry.columns());
  for (const Profile& pattern : stripes.variances)
    std::ranges::transform(variances, pattern, variances.begin(), std::plus());
  const double views_per_column =
      static_cast<double>(geometry.views()) / static_cast<double>(geometry.columns());
  return mean(variances) * views_per_column < kFaintShare * squared(noise) &&
         std::ranges::max(variances) < squared(noise);
}

/// The flaws that a sinogram seems to have, before anything is solved.
struct Flaws {
  Flaws(const CleaningOptions& options, const Scales& scales, const projectors::Geometry& geometry,
        const Sinogram& sinogram) {
    const std::vector<double>& angles = geometry.angles_radians();
    if (options.rings != Switch::off) {
      stripes = measure_stripes(sinogram, angles, geometry.center(), scales.attenuation);
      stripes.significant =
          stripes.significant || (options.rings == Switch::on && !stripes.first_guess.empty());
      has_strong_stripes =
          stripes.significant && (options.rings == Switch::on || !are_faint(stripes, geometry, sinogram));
    }
    if (options.outliers) suspects = find_suspects(sinogram, geometry, scales.pixel_error());
  }

  Stripes stripes;

  /// Stripes that are faint beside the noise need no solve: their first guess is as good.
  bool has_strong_stripes = false;
  std::vector<Suspect> suspects;
};

/// The squared slope, by distance from the axis, above which an edge is the object's.
Profile relief_thresholds(const Scales& scales, const projectors::Geometry& geometry,
                          const Stripes& stripes) {
  const double center = geometry.center();
  // The rings of the narrowest stripes are the steepest.
  const Profile variance = largest_nearby(stripes.variances.front());
  const auto at = [&](double column) {
    return variance[std::clamp<Index>(std::lround(column), 0, geometry.columns() - 1)];
  };
  Profile thresholds(geometry.size() + 1);
  for (Index r = 0; r <= geometry.size(); ++r) {
    // A stripe is spread over its ring, which is fainter by the root of its radius.
    const auto radius = static_cast<double>(r);
    const double ring = std::max(at(center + radius), at(center - radius)) / (radius + 1);
    thresholds[r] = static_cast<float>(kRingSlopeShare * kRingSlopeShare * ring +
                                       std::pow(kLeastRelievedSlope * scales.attenuation, 2)) +
                    std::numeric_limits<float>::min();
  }
  return thresholds;
}

std::vector<float> relief_at_edges(std::span<const float> image, Index width, const Profile& thresholds) {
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
  const float middle = static_cast<float>(width - 1) / 2;
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < width; ++y) {
    for (Index x = 0; x < width; ++x) {
      const float across = blurred(y, std::min(width - 1, x + 1)) - blurred(y, x);
      const float down = blurred(std::min(width - 1, y + 1), x) - blurred(y, x);
      const float dx = static_cast<float>(x) - middle;
      const float dy = static_cast<float>(y) - middle;
      const auto radius = static_cast<Index>(std::sqrt(dx * dx + dy * dy));
      relief[y * width + x] = 1 / (1 + (across * across + down * down) / thresholds[radius]);
    }
  }
  return relief;
}

void subtract_from_views(const Profile& offsets, std::span<float> values) {
  for (std::size_t row = 0; row < values.size(); row += offsets.size()) {
    for (std::size_t t = 0; t < offsets.size(); ++t) values[row + t] -= offsets[t];
  }
}

/// The mean offset of each column over its usable samples.
Profile steady_part(const std::vector<float>& offsets, const Sinogram& sinogram) {
  Profile sums(sinogram.columns);
  Profile counts(sinogram.columns);
  for (Index row = 0; row < std::ssize(offsets); row += sinogram.columns) {
    for (Index t = 0; t < sinogram.columns; ++t) {
      sums[t] += offsets[row + t];
      counts[t] += sinogram.weights[row + t] > 0 ? 1 : 0;
    }
  }
  for (Index t = 0; t < sinogram.columns; ++t) sums[t] /= std::max(1.0F, counts[t]);
  return sums;
}

/// An image from all but the suspect samples. In `data` those get a low weight but keep their values, so that
/// a true detail can assert itself.
std::vector<float> start_without_suspects(const Flaws& flaws, const SliceModel& model, Sinogram& data) {
  constexpr float kPartialStripeShare = 0.02F;
  Sinogram patched = data;
  for (const Suspect& suspect : flaws.suspects) {
    patched.values[suspect.at] += suspect.change;
    data.weights[suspect.at] *= suspect.share;
  }
  if (flaws.has_strong_stripes) leave_out_partial_stripes(patched);
  for (std::size_t i = 0; i < data.weights.size(); ++i)
    data.weights[i] *= patched.weights[i] > 0 ? 1 : kPartialStripeShare;
  return model.start(patched);
}

}  // namespace

void remove_flaws(const CleaningOptions& options, const Scales& scales, const SliceModel& model,
                  Sinogram& sinogram, const Poll& poll) {
  subtract_outside(model, sinogram, poll);
  if (!options.any() || !(scales.noise_weight() > 0)) return;
  const projectors::Geometry& geometry = model.geometry();
  const Flaws flaws(options, scales, geometry, sinogram);
  const Stripes& stripes = flaws.stripes;
  const bool striped = flaws.has_strong_stripes;
  if (stripes.significant && !striped) {
    subtract_from_views(stripes.first_guess, sinogram.values);
    sinogram.corrections["rings"] = std::ssize(sinogram.values);
  }
  if (!striped && flaws.suspects.empty()) return;
  const Profile thresholds = striped ? relief_thresholds(scales, geometry, stripes) : Profile();
  const std::span<const Index> rounds =
      striped ? std::span<const Index>(kRoundsWithStripes) : kRoundsWithoutStripes;

  // Without relief the full weight would leave edges in the residual.
  const double weight = striped ? scales.noise_weight() : scales.noise_weight() / 2;

  Sinogram data = sinogram;
  if (striped) subtract_from_views(stripes.first_guess, data.values);
  std::vector<float> image = start_without_suspects(flaws, model, data);

  std::vector<float> predicted(sinogram.values.size());
  std::vector<float> offsets;
  std::vector<float> scores;
  for (std::size_t round = 0; round < rounds.size(); ++round) {
    std::optional<StripeOffsets> unknowns;
    if (striped && round > 0)
      unknowns.emplace(stripes, data.weights, std::max(scales.sample_noise(), scales.pixel_error()));
    const std::vector<float> relief =
        striped ? relief_at_edges(image, geometry.size(), thresholds) : std::vector<float>();
    image = solve_slice(
                model,
                {.sinogram = data,
                 // Under a bound, the offsets would take up what is truly negative, such as phase fringes.
                 .bounds = trial_bounds(geometry, false),
                 .prior = {.kind = Regularizer::tv2,
                           .weight = weight,
                           .knee = knee_beside(weight, scales),
                           .bending = kCleaningBending,
                           .relief = relief},
                 .start = std::move(image),
                 .filter = unknowns ? &*unknowns : nullptr,
                 .stopping = roughly(rounds[round])},
                polling(poll))
                .x;
    model.projector().forward(image, predicted);
    if (unknowns) {
      std::ranges::transform(sinogram.values, predicted, data.values.begin(), std::minus());
      offsets = unknowns->fit(data.values);
      std::ranges::transform(sinogram.values, offsets, data.values.begin(), std::minus());
    }
    if (options.outliers) {
      data.weights = sinogram.weights;
      scores = outlier_scores(data, predicted, scales.pixel_error());
      for (std::size_t i = 0; i < scores.size(); ++i) data.weights[i] *= robust_share(scores[i]);
    }
    data.values = sinogram.values;
  }

  if (striped) {
    const Profile steady = steady_part(offsets, sinogram);
    subtract_from_views(part_of_the_object(stripes, steady, geometry.center()), offsets);
    sinogram.ring_motion = motion_of(steady_part(offsets, sinogram), sinogram, geometry.angles_radians());
    for (std::size_t i = 0; i < offsets.size(); ++i)
      sinogram.values[i] = sinogram.weights[i] > 0 ? sinogram.values[i] - offsets[i] : predicted[i];
    sinogram.corrections["rings"] = std::ssize(offsets);
  }
  if (!striped) spare_fine_structure(flaws.suspects, scores);
  if (const Index found = leave_out_outliers(sinogram, scores, predicted))
    sinogram.corrections["outliers"] = found;
}

}  // namespace resqtomo::app
