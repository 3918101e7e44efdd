#include "session/preview_cache.hpp"

#include "resqtomo/app/report.hpp"
#include "session/doubts.hpp"

namespace resqtomo::gui {

std::unique_ptr<app::Reconstructor> PreviewCache::prepare(const Request& request, bool to_solve,
                                                          app::Watcher& watcher) {
  if (!preparation_) preparation_.emplace(request.path, request.settings);
  preparation_->change(request.settings);
  auto reconstructor = std::make_unique<app::Reconstructor>(to_solve ? preparation_->plan(watcher)
                                                                     : preparation_->outline(watcher));
  const app::Plan& plan = preview_.plan = reconstructor->plan();
  preview_.settings = request.settings;
  preview_.input = preparation_->input(watcher);
  preview_.preparation = std::make_shared<app::Preparation>(*preparation_);
  preview_.row = std::min(request.row.value_or(plan.rows / 2), plan.rows - 1);
  draw(request.path, watcher);

  app::Notes doubts = plan.notes;
  std::erase_if(doubts, [](const app::Note& note) {
    return note.severity != app::Severity::doubt && note.cures.empty();
  });
  preview_.doubts = with_doubts_of_angles(doubts, doubts_of_angles_);
  app::Report report{.input = {}, .output = {}, .plan = plan, .slices = {back_projection_summary_}};
  report.plan.solve.method = app::Method::fbp;  // So that its misfit is not taken for that of a solve.
  preview_.notes = report.notes();
  preview_.corrections = report.corrections();
  app::Bounds bounds = reconstructor->bounds(preview_.row);
  preview_.lower = {std::move(bounds.lower), plan.size};
  preview_.upper = {std::move(bounds.upper), plan.size};
  return reconstructor;
}

void PreviewCache::draw(const std::filesystem::path& scan, app::Watcher& watcher) {
  app::Settings settings = preview_.settings;
  settings.method = app::Method::fbp;
  // The preview ignores a mask, because the user must see the whole object to paint around it.
  if (settings.support != "disc") settings.support = "square";
  app::Preparation preparation = *preparation_;
  preparation.change(settings);
  app::Plan outline = preparation.outline(watcher);
  outline.cleaning = preview_.plan.cleaning;  // It shows the data that a solve would get.
  const app::Reconstructor reconstructor(std::move(outline));
  const app::Plan& plan = reconstructor.plan();
  const Index row = preview_.row;
  PictureKey key{preview_.input,   row, plan, plan.size, plan.cleaning, plan.solve.filter, plan.scale(),
                 plan.non_negative};
  if (drawn_ == key) return;

  const std::optional<PictureKey> last = std::exchange(drawn_, {});
  const app::Sinogram& sinogram = rows_.read(preview_.input, row, watcher.poll());
  if (!last || std::get<0>(*last) != preview_.input || std::get<1>(*last) != row)
    preview_.sinogram = {app::moved_back(sinogram, plan.shifts).values, sinogram.columns};
  app::Slice slice =
      reconstructor.solve(row, reconstructor.clean(*preview_.input, row, sinogram, watcher.poll()), {});
  preview_.back_projection = {std::move(slice.image), plan.size};
  back_projection_summary_ = std::move(slice.summary);
  preview_.fits = app::fit_views(plan, row, sinogram);
  doubts_of_angles_ = doubts_of_angles(scan, preview_, sinogram);
  drawn_ = std::move(key);
}

}  // namespace resqtomo::gui
