#include "resqtomo/app/assessment.hpp"

#include <array>

#include "assessment/recovery.hpp"
#include "assessment/ring_correlation.hpp"
#include "assessment/scatter.hpp"
#include "model/coarse.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {
namespace {

constexpr std::array<Index, 3> kUsualSides{1, 8, 32};

void measure_regions(const SolvedSlice& solved, const Material& material, const Scatter& scatter,
                     const std::vector<Region>& regions, Assessment& assessment) {
  std::vector<float> marks = pixels_on_bound(solved);
  if (solved.plan().solve.method == Method::fbp) std::ranges::fill(marks, 0.0F);
  for (const Index i : material.object) assessment.on_bound += marks[i];
  assessment.on_bound /= std::max(1.0, static_cast<double>(material.object.size()));
  const RegionMeans own(assessment.image, material.size);
  const RegionMeans fbp(assessment.fbp, material.size);
  const RegionMeans on_bound(marks, material.size);
  for (const Region& region : regions) {
    assessment.regions.push_back(
        {.region = region, .mean = own(region), .fbp_mean = fbp(region), .on_bound = on_bound(region)});
  }
  scatter.of_regions(assessment.regions);
}

}  // namespace

Settings for_assessment(Settings settings) {
  for (std::string* path : settings.other_outputs()) path->clear();
  settings.quick = false;
  settings.roi.clear();
  return settings;
}

Assessment assess(Preparation& preparation, const std::vector<std::string>& regions, Watcher& watcher) {
  PhaseClock clock("preparing");
  const Plan outline = preparation.outline(watcher);
  NoiseDraws::require_views(outline);
  std::vector<Region> boxes;
  boxes.reserve(regions.size());
  for (const std::string& text : regions) boxes.push_back(Region::parse(text, outline.size, "region"));

  const Reconstructor reconstructor(preparation.plan(watcher));
  const Plan& plan = reconstructor.plan();
  const Index row = plan.slices[plan.slices.size() / 2];
  const Poll poll = watcher.poll();
  clock.begin("solving");
  SliceRows rows;
  const std::shared_ptr<const Input> input = preparation.input(watcher);
  const Slice slice = rows.solve(input, reconstructor, row, polling(poll), poll);
  Assessment assessment{
      .report = {.plan = plan, .settings = resolved(preparation.settings(), plan), .slices = {slice.summary}},
      .image = slice.image};
  assessment.report.enforce_strict();

  watcher.began(Step::assessment);
  clock.begin("noise");
  const SolvedSlice solved{reconstructor, slice, rows.cleaned(reconstructor, row), poll};
  {
    Sinogram whole = solved.sinogram();
    whole.restore_outside();
    assessment.fbp = reconstructor.to_image(solved.model.back_project(whole, plan.solve.filter));
  }
  assessment.unexplained = reconstructor.unexplained(slice, &solved.sinogram());
  const double radius = std::min(field_radius(solved.model.geometry()), 0.5 * static_cast<double>(plan.size));
  const Material material(slice.image, plan.size, radius);
  assessment.material = material.value;
  const Scatter scatter(solved);
  assessment.sd = scatter.of_pixels();
  measure_regions(solved, material, scatter, boxes.empty() ? material.even_squares(kUsualSides) : boxes,
                  assessment);
  clock.begin("recovery");
  measure_recovery(solved, *input, rows, material, scatter.responses(), assessment);
  clock.begin("halves");
  correlate_halves(solved, radius, assessment);
  assessment.report.add_phases(clock);
  return assessment;
}

}  // namespace resqtomo::app
