#include <omp.h>

#include <future>

#include "input/statistics.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/app/survey.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

/// Enough rows for a line through their axes to survive two bad ones.
constexpr Index kSampledRows = 7;

/// The noise is measured where the line integral is above this share of its peak, and so inside the object.
constexpr double kInsideObject = 0.1;

/// A row whose shadow is fainter than this share of the deepest holds too little object to set the weight.
constexpr double kTypicalDepth = 0.25;

std::vector<Index> spread_over(std::vector<Index> rows) {
  std::ranges::sort(rows);
  const Index count = std::min(kSampledRows, std::ssize(rows));
  std::vector<Index> sampled(count);
  for (Index i = 0; i < count; ++i) sampled[i] = rows[share_begin(2 * i + 1, 2 * count, std::ssize(rows))];
  sampled.erase(std::unique(sampled.begin(), sampled.end()), sampled.end());
  return sampled;
}

Index middle_slice(const Input& input, const Settings& settings) {
  const std::vector<Index> slices = chosen_slices(input, settings);
  return slices[slices.size() / 2];
}

struct Measurement {
  CenterEstimate center;
  Shadow shadow;
  Noise noise;
  double ray_weight = 1;
  Sinogram sinogram;  ///< Kept only if it is the one row.
};

std::vector<Measurement> measure(const Input& input, const std::vector<Index>& rows, bool center,
                                 const Parallelism& parallelism) {
  std::vector<Measurement> found(rows.size());
  // Each row brings its neighbours for phase retrieval, and the budget has room for those only once.
  const Index workers = input.reads_neighbours() ? 1 : std::min(parallelism.workers, std::ssize(rows));
  const auto work = [&](Index worker) {
    omp_set_num_threads(static_cast<int>(parallelism.threads / workers));
    for (Index i = worker; i < std::ssize(rows); i += workers) {
      Sinogram sinogram = input.read(rows[i]);
      Measurement& row = found[i];
      if (center) row.center = estimate_center(sinogram, input.angles_radians());
      row.shadow = find_shadow(sinogram);
      row.noise = estimate_noise(sinogram, static_cast<float>(kInsideObject * row.shadow.peak));
      row.ray_weight = ray_weight(sinogram);
      if (rows.size() == 1) row.sinogram = std::move(sinogram);
    }
  };
  std::vector<std::future<void>> tasks(workers);
  for (Index worker = 0; worker < workers; ++worker)
    tasks[worker] = std::async(std::launch::async, work, worker);
  for (std::future<void>& task : tasks) task.get();
  return found;
}

/// A small object may lie between the rows that were measured, in the slices that the user chose.
bool misses_the_object(const Input& input, Index chosen, const std::vector<Index>& rows,
                       const std::vector<Measurement>& measured) {
  if (std::ranges::count(rows, chosen) > 0) return false;
  const double depth = find_shadow(input.read(chosen)).peak;
  return std::ranges::all_of(measured,
                             [&](const Measurement& row) { return row.shadow.peak < kTypicalDepth * depth; });
}

AxisLine axis_through(const Input& input, const std::vector<Index>& rows,
                      const std::vector<Measurement>& measured, const Settings& settings) {
  std::vector<CenterEstimate> estimates(measured.size());
  std::ranges::transform(measured, estimates.begin(), &Measurement::center);
  std::optional<double> slope;
  if (settings.tilt_degrees)
    slope =
        std::tan(datasets::to_radians(*settings.tilt_degrees - input.reading().alignment.rotation_degrees));
  return fit_axis(std::vector<double>(rows.begin(), rows.end()), estimates, slope);
}

}  // namespace

std::vector<Index> whole_height(const Input& input) { return spread_over(select("", input.rows(), "")); }

std::vector<Index> chosen_slices(const Input& input, const Settings& settings) {
  std::vector<Index> slices = select(settings.slices, input.rows(), "slices");
  if (slices.empty()) {
    throw datasets::InputError("--slices {} picks none of the scan's {} rows, 0 to {}", settings.slices,
                               input.rows(), input.rows() - 1)
        .about("slices");
  }
  return slices;
}

std::vector<Index> survey_rows(const Input& input, const Settings& settings) {
  std::vector<Index> rows = spread_over(chosen_slices(input, settings));
  if (settings.model.surveys_whole_height || !settings.center.given())
    std::ranges::copy(whole_height(input), std::back_inserter(rows));
  rows.push_back(middle_slice(input, settings));
  return rows;
}

Survey survey(const Input& input, const Settings& settings, const Parallelism& parallelism) {
  // The rows are spread over the whole scan, so that a slice does not depend on which others are chosen.
  std::vector<Index> rows = whole_height(input);
  std::vector<Index> others = spread_over(chosen_slices(input, settings));
  if (!settings.model.surveys_whole_height) std::swap(rows, others);
  const bool checks_tilt = settings.center.number && !settings.tilt_degrees && rows.size() > 2;
  const bool seeks_axis = checks_tilt || !settings.center.given();
  std::vector<Measurement> measured = measure(input, rows, seeks_axis, parallelism);
  if (settings.model.surveys_whole_height &&
      misses_the_object(input, middle_slice(input, settings), rows, measured)) {
    std::swap(rows, others);
    measured = measure(input, rows, seeks_axis, parallelism);
  }
  Survey result;
  if (seeks_axis) result.axis = axis_through(input, rows, measured, settings);
  if (result.axis && !checks_tilt && !result.axis->sure && others != rows) {
    const AxisLine axis = axis_through(input, others, measure(input, others, true, parallelism), settings);
    if (axis.sure) result.axis = axis;
  }

  double deepest = 0;
  for (const Measurement& row : measured) deepest = std::max(deepest, row.shadow.peak);
  std::vector<double> noises;
  std::vector<double> ray_weights;
  std::vector<double> attenuations;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Measurement& row = measured[i];
    result.shadows[rows[i]] = row.shadow;
    if (row.shadow.peak < kTypicalDepth * deepest) continue;
    ray_weights.push_back(row.ray_weight);
    noises.push_back(row.noise.sigma * row.noise.correlation * std::sqrt(row.ray_weight));
    attenuations.push_back(typical_attenuation(row.shadow));
  }
  result.noise = median(noises);
  result.ray_weight = median(ray_weights);
  result.attenuation = median(attenuations);
  if (rows.size() == 1) result.samples[rows.front()] = std::move(measured.front().sinogram);
  return result;
}

Survey survey(const Input& input, const Settings& settings) {
  const Parallelism parallelism{.threads = settings.threads.value_or(omp_get_max_threads())};
  if (!input.needs_staging(kSampledRows)) return survey(input, settings, parallelism);
  Input staged = input;
  staged.stage(survey_rows(input, settings), {.folder = std::filesystem::temp_directory_path()});
  return survey(staged, settings, parallelism);
}

}  // namespace resqtomo::app
