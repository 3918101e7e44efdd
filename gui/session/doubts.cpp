#include "session/doubts.hpp"

#include <fmt/core.h>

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

}  // namespace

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
