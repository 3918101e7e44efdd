#include "session/preview_cache.hpp"

#include "resqtomo/app/report.hpp"
#include "session/doubts.hpp"
#include "session/projections.hpp"

namespace resqtomo::gui {

PreviewCache::PreviewCache(const std::shared_ptr<const Planner>& opened) {
  if (opened) planner_.emplace(*opened);
}

Unchecked PreviewCache::open(const Request& request) {
  if (!planner_) planner_.emplace(request.path, request.settings);
  const auto input = std::make_shared<const app::Input>(planner_->open(request.settings));
  return {input, ViewReader().read(input, 0)};
}

std::unique_ptr<app::Reconstructor> PreviewCache::prepare(const Request& request, Planner::Depth depth,
                                                          app::Watcher& watcher,
                                                          const std::function<void()>& drawing) {
  if (!planner_) planner_.emplace(request.path, request.settings);
  auto reconstructor =
      std::make_unique<app::Reconstructor>(planner_->plan(request.settings, request.member, depth, watcher));
  const app::Plan& plan = preview_.plan = reconstructor->plan();
  preview_.settings = request.settings;
  preview_.input = planner_->preparation().input(watcher);
  preview_.planner = std::make_shared<Planner>(*planner_);
  preview_.row = std::min(request.row.value_or(plan.rows / 2), plan.rows - 1);
  draw(request.path, watcher, drawing);

  app::Notes doubts = plan.notes;
  std::erase_if(doubts, std::not_fn(calls_for_attention));
  preview_.doubts = with_doubts_of_angles(doubts, doubts_of_angles_);
  app::Report report{.input = {}, .output = {}, .plan = plan, .slices = {back_projection_summary_}};
  report.plan.solve.method = app::Method::fbp;  // So that its misfit is not taken for that of a solve.
  preview_.notes = report.notes();
  app::Bounds bounds = reconstructor->bounds(preview_.row);
  preview_.lower = {std::move(bounds.lower), plan.size};
  preview_.upper = {std::move(bounds.upper), plan.size};
  return reconstructor;
}

void PreviewCache::draw(const std::filesystem::path& scan, app::Watcher& watcher,
                        const std::function<void()>& drawing) {
  app::Settings settings = preview_.settings;
  settings.method = app::Method::fbp;
  // The preview ignores a mask, because the user must see the whole object to paint around it.
  if (settings.support != "disc") settings.support = "square";
  settings.roi.clear();
  app::Plan outline =
      Planner(*preview_.planner).plan(settings, preview_.member(), Planner::Depth::outline, watcher);
  outline.cleaning = preview_.plan.cleaning;  // It shows the data that a solve would get.
  const app::Reconstructor reconstructor(std::move(outline));
  const app::Plan& plan = reconstructor.plan();
  const Index row = preview_.row;
  PictureKey key{preview_.input,   row, plan, plan.size, plan.cleaning, plan.solve.filter, plan.scale(),
                 plan.non_negative};
  if (drawn_ == key) return;

  drawing();
  const std::optional<PictureKey> last = std::exchange(drawn_, {});
  const app::Sinogram& sinogram = rows_.read(preview_.input, row, watcher.poll());
  if (!last || std::get<0>(*last) != preview_.input || std::get<1>(*last) != row)
    preview_.sinogram = {app::moved_back(sinogram, plan.shifts).values, sinogram.columns};
  app::Sinogram cleaned = reconstructor.clean(*preview_.input, row, sinogram, watcher.poll());
  preview_.effects = effects_of(preview_.settings, preview_.plan, sinogram, cleaned);
  app::Slice slice = reconstructor.solve(row, std::move(cleaned), {});
  preview_.back_projection = {std::move(slice.image), plan.size};
  back_projection_summary_ = std::move(slice.summary);
  preview_.fits = app::fit_views(plan, row, sinogram);
  doubts_of_angles_ = doubts_of_angles(scan, preview_, sinogram);
  drawn_ = std::move(key);
}

}  // namespace resqtomo::gui
