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

}  // namespace

class Assessor::Solved {
 public:
  Solved(Preparation& preparation, Index row, Watcher& watcher)
      : poll_(watcher.poll()), reconstructor_(preparation.plan(watcher)), input_(preparation.input(watcher)) {
    const Plan& plan = reconstructor_.plan();
    clock_.begin("solving");
    slice_ = rows_.solve(input_, reconstructor_, row, polling(poll_), poll_);
    report_ = {.plan = plan, .settings = resolved(preparation.settings(), plan), .slices = {slice_.summary}};
    report_.enforce_strict();

    watcher.began(Step::assessment);
    clock_.begin("noise");
    solved_ = std::make_unique<SolvedSlice>(reconstructor_, slice_, rows_.cleaned(reconstructor_, row),
                                            [this] { poll_(); });
    Sinogram whole = solved_->sinogram();
    whole.restore_outside();
    fbp_ = reconstructor_.to_image(solved_->model.back_project(whole, plan.solve.filter));
    on_bound_ = pixels_on_bound(*solved_);
    if (plan.solve.method == Method::fbp) std::ranges::fill(on_bound_, 0.0F);
    scatter_ = std::make_unique<Scatter>(*solved_);
  }

  std::vector<RegionMean> measure(const std::vector<Region>& regions, Watcher& watcher) {
    poll_ = watcher.poll();
    const Index size = reconstructor_.plan().size;
    const RegionMeans own(slice_.image, size);
    const RegionMeans fbp(fbp_, size);
    const RegionMeans on_bound(on_bound_, size);
    std::vector<RegionMean> means;
    means.reserve(regions.size());
    for (const Region& region : regions)
      means.push_back(
          {.region = region, .mean = own(region), .fbp_mean = fbp(region), .on_bound = on_bound(region)});
    scatter_->of_regions(means);
    return means;
  }

  Assessment assess(const std::vector<Region>& regions, Watcher& watcher) {
    poll_ = watcher.poll();
    const Index size = reconstructor_.plan().size;
    Assessment assessment{.report = report_, .image = slice_.image, .fbp = fbp_};
    assessment.unexplained = reconstructor_.unexplained(slice_, &solved_->sinogram());
    const double radius = std::min(field_radius(solved_->model.geometry()), 0.5 * static_cast<double>(size));
    const Material material(slice_.image, size, radius);
    assessment.material = material.value;
    assessment.sd = scatter_->of_pixels();
    for (const Index i : material.object) assessment.on_bound += on_bound_[i];
    assessment.on_bound /= std::max(1.0, static_cast<double>(material.object.size()));
    assessment.regions = measure(regions.empty() ? material.even_squares(kUsualSides) : regions, watcher);
    clock_.begin("recovery");
    measure_recovery(*solved_, *input_, rows_, material, scatter_->responses(), assessment);
    clock_.begin("halves");
    correlate_halves(*solved_, radius, assessment);
    assessment.report.add_phases(clock_);
    return assessment;
  }

 private:
  PhaseClock clock_{"preparing"};
  Poll poll_;  // That of the present call.
  Reconstructor reconstructor_;
  std::shared_ptr<const Input> input_;
  SliceRows rows_;
  Slice slice_;
  Report report_{.plan = {}};
  std::unique_ptr<SolvedSlice> solved_;
  std::vector<float> fbp_;
  std::vector<float> on_bound_;
  std::unique_ptr<Scatter> scatter_;
};

Assessor::Assessor(Preparation& preparation, Index row, Watcher& watcher) {
  NoiseDraws::require_views(preparation.outline(watcher));
  solved_ = std::make_unique<Solved>(preparation, row, watcher);
}

Assessor::~Assessor() = default;

std::vector<RegionMean> Assessor::measure(const std::vector<Region>& regions, Watcher& watcher) {
  return solved_->measure(regions, watcher);
}

Assessment Assessor::assess(const std::vector<Region>& regions, Watcher& watcher) {
  return solved_->assess(regions, watcher);
}

Settings for_assessment(Settings settings) {
  for (std::string* path : settings.other_outputs()) path->clear();
  settings.quick = false;
  settings.roi.clear();
  return settings;
}

Assessment assess(Preparation& preparation, const std::vector<std::string>& regions, Watcher& watcher) {
  const PhaseClock clock("preparing");
  const Plan outline = preparation.outline(watcher);
  std::vector<Region> boxes;
  boxes.reserve(regions.size());
  for (const std::string& text : regions) boxes.push_back(Region::parse(text, outline.size, "region"));
  const double outlining = clock.phases().front().second;
  Assessment assessment =
      Assessor(preparation, outline.slices[outline.slices.size() / 2], watcher).assess(boxes, watcher);
  assessment.report.phases.front().second += outlining;
  assessment.report.seconds += outlining;
  return assessment;
}

}  // namespace resqtomo::app
