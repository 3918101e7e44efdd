#include "diagnosis/readings.hpp"

#include "diagnosis/bad_frames.hpp"
#include "input/statistics.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

/// How much the views differ in shape. A row at the object's end grows and fades as the object moves along
/// the axis, and that says nothing about the reading.
double motion_of(Sinogram sinogram) {
  const Sinogram average = average_views(sinogram, 1);
  const auto usual = solver::as_vector(average.values);
  if (!(usual.squaredNorm() > 0)) return moving_variance(sinogram);
  for (Index v = 0; v < sinogram.views; ++v) {
    auto view = solver::as_vector(sinogram.view(v));
    view -= view.dot(usual) / usual.squaredNorm() * usual;
  }
  return moving_variance(sinogram);
}

}  // namespace

std::optional<Outcome> try_reading(const Sample& sample, const Guess& guess, const DiagnosisOptions& options,
                                   Index recorded_views) try {
  const RawInput raw(sample.scan, {.kind = guess.kind,
                                   .crop = fmt::format("{}:{}", guess.columns.first,
                                                       guess.columns.first + guess.columns.count)});
  Outcome outcome{.guess = guess, .angles_radians = sample.scan.angles_radians};
  if (options.bad_frames)
    outcome.bad = find_bad_frames({raw, {.rig_shadows = options.corrections.rig_shadows}});
  const Input input(RawInput(raw, {.bad = outcome.bad}), options.corrections);
  double most = 0;
  for (Index row = 0; row < input.rows(); ++row) {
    const Sinogram& sinogram = outcome.rows.emplace_back(input.read_moved_back(row));
    // A row behind a slit is all noise, but most of its samples are left out.
    if (2 * std::ranges::count(sinogram.weights, 0.0F) > std::ssize(sinogram.weights)) continue;
    if (const double motion = motion_of(sinogram); motion > most)
      std::tie(most, outcome.judged) = std::pair(motion, row);
  }
  const Sinogram& sinogram = outcome.rows[outcome.judged];
  if (2 * std::ranges::count(sinogram.weights, 0.0F) > std::ssize(sinogram.weights)) return std::nullopt;

  std::optional<double> center;
  if (guess.center) center = sample.from_detector(*guess.center) - static_cast<double>(guess.columns.first);
  if (guess.seeks_span) {
    outcome.spans =
        try_spans(sinogram, sample.views, recorded_views, center, guess.non_negative, guess.any_span);
    outcome.angles_radians = outcome.spans.front().span.radians(sample.views, recorded_views);
    outcome.fit = outcome.spans.front().fit;
  } else {
    outcome.fit = quick_fit(sinogram, outcome.angles_radians, center, guess.non_negative);
  }
  return outcome;
} catch (const datasets::InputError&) {
  return std::nullopt;  // As counts, the values have no open beam.
}

}  // namespace resqtomo::app
