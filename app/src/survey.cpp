#include "resqtomo/app/plan.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"
#include "statistics.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kSampledRows = 7;

std::vector<Index> spread_over(std::vector<Index> rows) {
  std::ranges::sort(rows);
  const Index count = std::min(kSampledRows, std::ssize(rows));
  std::vector<Index> sampled(count);
  for (Index i = 0; i < count; ++i) sampled[i] = rows[share_begin(2 * i + 1, 2 * count, std::ssize(rows))];
  sampled.erase(std::unique(sampled.begin(), sampled.end()), sampled.end());
  return sampled;
}

AxisLine find_axis(const Input& input, const Settings& settings, const std::vector<Index>& rows,
                   const std::vector<Sinogram>& sinograms) {
  std::vector<CenterEstimate> estimates(sinograms.size());
  std::ranges::transform(sinograms, estimates.begin(), [&](const Sinogram& sinogram) {
    return estimate_center(sinogram, input.angles_radians());
  });
  std::optional<double> slope;
  if (settings.tilt_degrees) slope = std::tan(datasets::to_radians(*settings.tilt_degrees));
  return fit_axis(std::vector<double>(rows.begin(), rows.end()), estimates, slope);
}

}  // namespace

std::vector<Index> chosen_slices(const Input& input, const Settings& settings) {
  std::vector<Index> slices = select(settings.slices, input.rows(), "--slices");
  if (slices.empty()) {
    throw datasets::InputError("--slices {} picks none of the scan's {} rows, 0 to {}", settings.slices,
                               input.rows(), input.rows() - 1);
  }
  return slices;
}

Survey survey(const Input& input, const Settings& settings) {
  const std::vector<Index> rows = spread_over(chosen_slices(input, settings));
  std::vector<Sinogram> sinograms = input.read(rows);
  Survey result;
  if (!settings.center.given()) {
    result.axis = find_axis(input, settings, rows, sinograms);
    // The chosen slices may hold only air.
    if (const std::vector<Index> others = spread_over(select("", input.rows(), ""));
        !result.axis->sure && others != rows) {
      if (const AxisLine axis = find_axis(input, settings, others, input.read(others)); axis.sure)
        result.axis = axis;
    }
  }

  double deepest = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    deepest = std::max(deepest, (result.shadows[rows[i]] = find_shadow(sinograms[i])).peak);
  }
  std::vector<double> noises;
  std::vector<double> ray_weights;
  std::vector<double> attenuations;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Shadow& shadow = result.shadows[rows[i]];
    if (shadow.peak >= 0.25 * deepest) {
      const Noise noise = estimate_noise(sinograms[i], static_cast<float>(0.1 * shadow.peak));
      ray_weights.push_back(ray_weight(sinograms[i]));
      noises.push_back(noise.sigma * noise.correlation * std::sqrt(ray_weights.back()));
      attenuations.push_back(typical_attenuation(shadow));
    }
    result.samples[rows[i]] = std::move(sinograms[i]);
  }
  result.noise = median(noises);
  result.ray_weight = median(ray_weights);
  result.attenuation = median(attenuations);
  return result;
}

}  // namespace resqtomo::app
