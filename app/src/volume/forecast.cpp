#include <chrono>

#include "volume/job.hpp"
#include "volume/outputs.hpp"

namespace resqtomo::app {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

/// Solves as many slices as will run at once, and returns the time. If that is slow it extrapolates.
double time_one_round(const Job& job, const Forecast& forecast, const Progress& progress) {
  constexpr double kPatienceSeconds = 2;
  constexpr Index kLeastTimed = 4;
  constexpr Index kUsual = 20;
  const Settings& settings = forecast.plan.settings;
  const Reconstructor reconstructor(forecast.plan);
  const std::vector<Index> positions(forecast.schedule.workers, std::ssize(forecast.plan.slices) / 2);
  double remaining = 0;
  const auto extrapolate = [&](const FinishedSlice& slice) {
    const solver::Summary& solved = slice.summary.solver;
    if (solved.stop_reason != solver::StopReason::stopped) return;
    const bool quick = settings.method == Method::lagrangian && !settings.tolerance;
    const Index expected =
        std::min(settings.max_iterations,
                 quick ? std::max(kUsual, solved.iterations * 3 / 2) : settings.max_iterations);
    // The start and the final check cost about as much as two iterations.
    remaining = solved.seconds * static_cast<double>(expected - solved.iterations) /
                static_cast<double>(solved.iterations + 2);
  };
  const auto check = [&] {
    if (progress.cancelled()) throw Cancelled();
  };
  const auto start = Clock::now();
  const auto limit = [&](Index /*row*/, const solver::IterationSummary& step) {
    const bool enough = step.iteration >= kLeastTimed && seconds_since(start) > kPatienceSeconds;
    return enough ? solver::Action::stop : solver::Action::proceed;
  };
  stream_slices(job.input, reconstructor, positions, forecast.schedule, {extrapolate, check, limit});
  return seconds_since(start) + remaining;
}

}  // namespace

Forecast forecast_volume(const std::filesystem::path& input, const std::filesystem::path& output,
                         const Settings& settings, Progress& progress) {
  const auto start = Clock::now();
  Job job(input, output, settings);
  const Earlier earlier = find_earlier(job);
  const Index pending = std::ssize(earlier.pending);
  const Schedule first = make_schedule(job.input, settings, job.least_grid(), job.share.count);
  Forecast forecast{
      .plan = {}, .output = job.output, .slices = job.share.count, .kept = job.share.count - pending};
  if (job.input.needs_staging(first.block)) {
    forecast.scratch_bytes = job.input.staged_bytes(pending);
    std::vector<Index> rows = survey_rows(job.input, settings);
    rows.push_back(job.rows[job.rows.size() / 2]);
    job.input.stage(rows, {job.scratch(), first.staging, [&](double share) {
                             if (progress.cancelled()) throw Cancelled();
                             progress.staged(share);
                           }});
  }
  forecast.plan = make_plan(
      job.input, earlier.survey ? *earlier.survey : survey(job.input, settings, first.parallelism()),
      settings);
  forecast.schedule = make_schedule(job.input, settings, forecast.plan.grid, job.share.count);
  progress.planned(job.input, forecast.plan, forecast.schedule, forecast.kept, forecast.slices);

  const Index images = job.share.count * forecast.plan.size * forecast.plan.size * 4;
  const Index sinograms =
      job.identity.sinograms ? job.share.count * job.input.views() * job.input.columns() * 4 : 0;
  forecast.partial_bytes = images + sinograms;
  forecast.output_bytes =
      (job.identity.part.count == 1 ? images * settings.bit_depth / 32 : images) + sinograms;
  forecast.seconds = seconds_since(start);
  if (pending == 0) return forecast;
  const double rounds =
      std::max(1.0, static_cast<double>(pending) / static_cast<double>(forecast.schedule.workers));
  forecast.seconds += rounds * time_one_round(job, forecast, progress);
  return forecast;
}

}  // namespace resqtomo::app
