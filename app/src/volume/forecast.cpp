#include <chrono>

#include "assessment/noise_draws.hpp"
#include "model/thread_count.hpp"
#include "volume/earlier_runs.hpp"
#include "volume/job.hpp"
#include "volume/outputs.hpp"

namespace resqtomo::app {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

/// The time of one slice in the midst of a volume, on its share of the threads. If its last solve is slow,
/// the first iterations of that stand for all. Each of the `repeats` makes its first images anew.
double time_one_slice(const Input& input, const Forecast& forecast, Index repeats, const Poll& poll) {
  constexpr double kPatienceSeconds = 2;
  constexpr Index kLeastTimed = 4;
  constexpr Index kUsual = 20;  // Iterations, at the default tolerance.
  const SolveOptions& settings = forecast.plan.solve;
  const ThreadCount own_threads(forecast.schedule.threads / forecast.schedule.workers);
  const Reconstructor reconstructor(forecast.plan);
  const Index row = forecast.plan.slices[forecast.plan.slices.size() / 2];
  // A block of rows shares the cost of its filter's margins, and of its pieces of the file.
  const std::span<const Index> slices = forecast.plan.slices;
  const std::span<const Index> later = slices.subspan(slices.size() / 2);
  const std::span<const Index> block = later.first(
      std::min<std::size_t>(later.size(), input.reads_neighbours() ? forecast.schedule.block : 1));
  const auto began_reading = Clock::now();
  Input::Fetched fetched = std::move(input.fetch(block, poll).front());
  const auto start = Clock::now() - (Clock::now() - began_reading) / std::ssize(block);
  Sinogram sinogram = reconstructor.clean(input, row, input.correct(std::move(fetched)), poll);
  const double to_clean = seconds_since(start);
  // Each row's first image is made once and serves several slices, so the row's own stands in for its
  // neighbours'.
  const std::vector<float> first = forecast.plan.prior.across_slices
                                       ? reconstructor.first_image(row, sinogram, poll)
                                       : std::vector<float>();
  const double for_first = seconds_since(start) - to_clean;
  const auto limit = [&](const solver::IterationSummary& step) {
    poll();
    const bool enough = step.iteration >= kLeastTimed && seconds_since(start) > kPatienceSeconds;
    return enough ? solver::Action::stop : solver::Action::proceed;
  };
  const std::vector<std::span<const float>> firsts(reconstructor.neighbours(row).size(), first);
  const solver::Summary solved = reconstructor.solve(row, std::move(sinogram), firsts, limit).summary.solver;
  double for_last = seconds_since(start) - to_clean - for_first;
  if (solved.stop_reason == solver::StopReason::stopped) {
    const bool quick = settings.method == Method::lagrangian && !settings.tolerance;
    const Index expected =
        std::min(settings.max_iterations,
                 quick ? std::max(kUsual, solved.iterations * 3 / 2) : settings.max_iterations);
    // The start and the final check cost about as much as two iterations.
    for_last += solved.seconds * static_cast<double>(expected - solved.iterations) /
                static_cast<double>(solved.iterations + 2);
  }
  return to_clean + for_first + for_last +
         static_cast<double>(repeats) * (static_cast<double>(firsts.size()) * for_first + for_last);
}

}  // namespace

Forecast forecast_volume(const std::filesystem::path& input, const std::filesystem::path& output,
                         const Settings& settings, Progress& progress,
                         const std::shared_ptr<const Findings>& known) {
  const auto start = Clock::now();
  Job job(input, output, settings, Preparation::Reads::middle_slice, known);
  const Earlier earlier = find_earlier(job);
  const bool is_replayed = take_over(job, earlier, progress).has_value();
  Forecast forecast{.plan = job.plan(is_replayed, progress), .output = job.output};
  if (job.identity.uncertainty) NoiseDraws::require_views(forecast.plan);
  const std::shared_ptr<const Input> read = job.preparation.input(progress);
  job.choose_rows();
  const Index pending = earlier.complete ? 0 : std::ssize(job.pending(earlier.kept));
  forecast.slices = job.share.count;
  forecast.kept = job.share.count - pending;
  forecast.schedule = make_schedule(*read, job.settings, forecast.plan.grid, job.share.count);
  forecast.scratch_bytes = read->staged_bytes(forecast.schedule.block, pending);
  progress.planned(*read, forecast.plan, forecast.schedule, forecast.kept, forecast.slices);

  const Index images = job.share.count * forecast.plan.written().pixels() * 4;
  const Index beside = (job.identity.sinograms ? job.share.count * read->views() * read->columns() * 4 : 0) +
                       (job.identity.unexplained == RunIdentity::Kept::all ? images : 0) +
                       (job.identity.uncertainty ? images : 0);
  const auto bytes = [&](Index bit_depth) {
    return volume_bytes(job.output, forecast.plan, job.identity.part, bit_depth);
  };
  const Depth draft =
      earlier.record ? earlier.record->draft : draft_depth(job.output, settings, job.identity.part);
  forecast.partial_bytes =
      (keeps_draft(job.output, settings, job.identity.part, draft) ? 0 : bytes(32)) + beside;
  forecast.output_bytes = bytes(settings.bit_depth) + beside;
  forecast.seconds = forecast.survey_seconds = seconds_since(start);
  if (pending == 0) return forecast;
  const double rounds =
      std::max(1.0, static_cast<double>(pending) / static_cast<double>(forecast.schedule.workers));
  const Index repeats = job.identity.uncertainty ? NoiseDraws::kResponses + 1 : 0;
  forecast.seconds += rounds * time_one_slice(*read, forecast, repeats, progress.poll());
  return forecast;
}

}  // namespace resqtomo::app
