#include "session/doubts.hpp"

#include <fmt/core.h>

namespace resqtomo::gui {
namespace {

/// One fit is far better than another if it leaves this share of the other's RMS residual.
constexpr double kFarBetterFit = 0.7;

/// The angles that the scan itself gives for the chosen views, or none.
std::vector<double> recorded_angles(const std::filesystem::path& path, const Preview& preview) try {
  app::Settings settings = preview.settings;
  settings.request.angles.clear();
  settings.request.angle_unit.reset();
  const datasets::Scan scan = app::open_scan(path, settings);
  std::vector<double> angles;
  if (scan.angles_assumed) return angles;
  for (const Index view : preview.input->chosen_views()) angles.push_back(scan.angles_radians.at(view));
  return angles;
} catch (const std::invalid_argument&) {
  return {};  // They are unusable, which is why others were stated.
}

/// A round object fits any angles, so those of the file are given the benefit of the doubt.
void judge_stated_angles(const std::filesystem::path& path, const Preview& preview,
                         const app::Sinogram& sinogram, app::Notes& doubts) {
  constexpr double kSameAngle = datasets::to_radians(0.5);
  if (preview.settings.request.angles.empty()) return;
  app::Plan plan = preview.plan;
  plan.angles_radians = recorded_angles(path, preview);
  const std::vector<double>& recorded = plan.angles_radians;
  const std::vector<double>& stated = preview.plan.angles_radians;
  // An offset only turns the image.
  const auto agree = [&](double a, double b) {
    return std::abs(a - recorded.front() - (b - stated.front())) < kSameAngle;
  };
  if (recorded.empty() || std::ranges::equal(recorded, stated, agree)) return;
  if (preview.fits.unexplained < kFarBetterFit * app::fit_views(plan, preview.row, sinogram).unexplained)
    return;
  for (app::Note& doubt : doubts)
    std::erase_if(doubt.cures, [](const app::Cure& cure) { return cure.setting == "angles"; });
  doubts
      .doubt("The scan records other angles, from {:.4g} to {:.4g} degrees.",
             datasets::to_degrees(recorded.front()), datasets::to_degrees(recorded.back()))
      .cures = {{"angles", "", "with the recorded angles"}};
}

void judge_stated_axis(const Preview& preview, const app::Sinogram& sinogram, app::Notes& doubts) {
  // Aligned views were moved to suit the axis. Under another doubt, the axis that was found means nothing.
  if (!preview.settings.center.number || !preview.plan.reading.alignment.empty() || !preview.survey.axis ||
      !doubts.empty())
    return;
  app::Settings open = preview.settings;
  open.center = {};
  const app::Plan plan = app::make_plan(*preview.input, preview.survey, open);
  if (!(app::fit_views(plan, preview.row, sinogram).unexplained < kFarBetterFit * preview.fits.unexplained))
    return;
  doubts
      .doubt(
          "With this axis a quick image misses the views by {:.1f}%. They fit far better with "
          "the one that was found, at column {:.2f}.",
          100 * preview.fits.unexplained, *plan.settings.center.number)
      .cures = {{"center", "auto", "with the axis that was found"}};
}

}  // namespace

app::Notes doubts_about(const std::filesystem::path& scan, const Preview& preview,
                        const app::Sinogram& sinogram) {
  app::Notes doubts = preview.plan.notes.doubts();
  judge_stated_angles(scan, preview, sinogram, doubts);
  judge_stated_axis(preview, sinogram, doubts);
  return doubts;
}

}  // namespace resqtomo::gui
