#include "session/doubts.hpp"

#include <fmt/format.h>

#include "resqtomo/app/report.hpp"

namespace resqtomo::gui {
namespace {

/// The angles that the scan itself gives for the chosen views, or none.
std::vector<double> recorded_angles(const std::filesystem::path& path, const Preview& preview) try {
  app::Settings settings = preview.settings;
  settings.request.angles.clear();
  settings.request.angle_unit.reset();
  const datasets::Scan scan = datasets::open_scan(path, app::scan_request(settings));
  std::vector<double> angles;
  if (scan.angles_assumed) return angles;
  for (const Index view : preview.input->chosen_views()) angles.push_back(scan.angles_radians.at(view));
  return angles;
} catch (const std::invalid_argument&) {
  return {};  // They are unusable, which is why others were stated.
}

void doubt_convergence(const Preview& preview, const solver::Summary& run, app::Notes& doubts) {
  constexpr double kClearRise = 1.05;
  constexpr Index kMoreIterations = 4;
  if (run.stop_reason == solver::StopReason::converged || run.stop_reason == solver::StopReason::stopped ||
      run.history.empty() || preview.settings.tolerance == 0)
    return;
  const double least = std::ranges::min(run.history, {}, &solver::IterationSummary::objective).objective;
  const bool diverges = !(run.history.back().objective <= kClearRise * least);
  app::Note& note =
      diverges
          ? doubts.doubt("The solve diverged: its cost rose again. Do not trust this image.")
          : doubts.doubt("The solve did not converge in {} iterations, so this image is not its solution.",
                         run.iterations);
  if (!diverges && run.stop_reason == solver::StopReason::iteration_limit) {
    const std::string more = std::to_string(kMoreIterations * run.iterations);
    note.cures.push_back({"max-iterations", more, fmt::format("with {} iterations", more)});
  }
  if (preview.settings.regularizer != app::Regularizer::automatic)
    note.cures.push_back({"regularizer", "auto", "with the automatic prior"});
}

}  // namespace

app::Notes doubts_of_result(const Preview& preview, const app::SliceSummary& summary) {
  app::Notes doubts;
  doubt_convergence(preview, summary.solver, doubts);
  if (!preview.doubts.doubts().empty()) return doubts;  // A poor fit would only follow from those.
  for (const app::Note& note : app::Report{.plan = preview.plan, .slices = {summary}}.notes()) {
    if (calls_for_attention(note) && std::ranges::count(preview.plan.notes, note) == 0)
      doubts.push_back(note);
  }
  return doubts;
}

// A round object fits any angles, so those of the file are given the benefit of the doubt.
app::Notes doubts_of_angles(const std::filesystem::path& scan, const Preview& preview,
                            const app::Sinogram& sinogram) {
  app::Notes doubts;
  constexpr double kSameAngle = datasets::to_radians(0.5);
  if (preview.settings.request.angles.empty()) return doubts;
  app::Plan plan = preview.plan;
  plan.angles_radians = recorded_angles(scan, preview);
  const std::vector<double>& recorded = plan.angles_radians;
  const std::vector<double>& stated = preview.plan.angles_radians;
  // An offset only turns the image.
  const auto agree = [&](double a, double b) {
    return std::abs(a - recorded.front() - (b - stated.front())) < kSameAngle;
  };
  if (recorded.empty() || std::ranges::equal(recorded, stated, agree)) return doubts;
  if (app::is_clearly_better(preview.fits.unexplained,
                             app::fit_views(plan, preview.row, sinogram).unexplained))
    return doubts;
  doubts
      .doubt("The scan records other angles, from {:.4g} to {:.4g} degrees.",
             datasets::to_degrees(recorded.front()), datasets::to_degrees(recorded.back()))
      .cures = {{"angles", "", "with the recorded angles"}};
  return doubts;
}

app::Notes with_doubts_of_angles(app::Notes doubts, const app::Notes& of_angles) {
  if (of_angles.empty()) return doubts;
  for (app::Note& doubt : doubts)
    std::erase_if(doubt.cures, [](const app::Cure& cure) { return cure.setting == "angles"; });
  doubts.append(of_angles);
  return doubts;
}

}  // namespace resqtomo::gui
