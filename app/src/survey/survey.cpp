#include "resqtomo/app/survey.hpp"

#include "input/statistics.hpp"
#include "input/workers.hpp"

namespace resqtomo::app {
namespace {

/// The noise is measured where the line integral is above this share of its peak, and so inside the object.
constexpr double kInsideObject = 0.1;

struct Measurement {
  CenterEstimate center;
  Shadow shadow;
  Noise noise;
  double ray_weight = 1;
};

std::vector<Measurement> measure(const Input& input, const std::vector<Index>& rows, bool doubts_air,
                                 Index workers, const Poll& poll) {
  std::vector<Measurement> found(rows.size());
  // Each row brings its neighbours for phase retrieval, and the budget has room for those only once.
  for_each_on_workers(std::ssize(rows), input.reads_neighbours() ? 1 : workers, poll,
                      [&](Index i, const Poll& own_poll) {
                        const Sinogram sinogram = input.read_moved_back(rows[i], own_poll);
                        const Shadow shadow = find_shadow(sinogram);
                        found[i] = {estimate_center(sinogram, input.angles_radians(), doubts_air), shadow,
                                    estimate_noise(sinogram, static_cast<float>(kInsideObject * shadow.peak)),
                                    ray_weight(sinogram)};
                      });
  return found;
}

}  // namespace

double Scales::noise_weight() const {
  // These two gave the least error on ellipse phantoms: the share of a pixel's value that counts as noise,
  // and the weight over the noise.
  constexpr double kPixelMismatch = 0.55;
  constexpr double kWeightPerNoise = 1.3;
  return kWeightPerNoise * std::hypot(noise, kPixelMismatch * attenuation * ray_weight) *
         std::sqrt(static_cast<double>(views));
}

std::vector<Index> Survey::rows_as_deep_as(double share) const {
  double deepest = 0;
  for (const auto& [row, shadow] : shadows) deepest = std::max(deepest, shadow.peak);
  std::vector<Index> rows;
  for (const auto& [row, shadow] : shadows) {
    if (!(shadow.peak < share * deepest)) rows.push_back(row);
  }
  return rows;
}

std::vector<Index> Survey::rows_for_trials(Index rows) const {
  std::vector<Index> typical = rows_as_deep_as(2 * kTypicalRow);
  std::ranges::stable_sort(typical, {}, [&](Index row) { return std::abs(2 * row - rows); });
  return typical;
}

Survey survey(const Input& input, const SurveyOptions& options, Index workers, const Poll& poll) {
  std::optional<double> slope;
  if (options.tilt_degrees)
    slope =
        std::tan(datasets::to_radians(*options.tilt_degrees - input.reading().alignment.rotation_degrees));
  const auto axis_through = [&](const std::vector<Index>& rows, const std::vector<Measurement>& measured) {
    std::vector<CenterEstimate> estimates(measured.size());
    std::ranges::transform(measured, estimates.begin(), &Measurement::center);
    return fit_axis(std::vector<double>(rows.begin(), rows.end()), estimates, slope);
  };

  const std::vector<Index>& rows = options.rows;
  const std::vector<Measurement> measured = measure(input, rows, options.doubts_air, workers, poll);
  Survey result{.axis = axis_through(rows, measured)};
  if (const std::vector<Index>& further = options.further_rows;
      !result.axis.sure && !further.empty() && further != rows) {
    const AxisLine axis = axis_through(further, measure(input, further, options.doubts_air, workers, poll));
    if (axis.sure) result.axis = axis;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) result.shadows[rows[i]] = measured[i].shadow;

  std::vector<double> noises;
  std::vector<double> ray_weights;
  std::vector<double> attenuations;
  for (const Index typical : result.rows_as_deep_as(kTypicalRow)) {
    const Measurement& row = measured[std::ranges::find(rows, typical) - rows.begin()];
    ray_weights.push_back(row.ray_weight);
    noises.push_back(row.noise.sigma * row.noise.correlation * std::sqrt(row.ray_weight));
    attenuations.push_back(typical_attenuation(row.shadow));
  }
  result.scales = {median(attenuations), median(noises), median(ray_weights), input.views()};
  return result;
}

}  // namespace resqtomo::app
