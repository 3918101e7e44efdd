#include "session/preview_cache.hpp"

#include "resqtomo/app/volume.hpp"

namespace resqtomo::gui {
namespace {

/// Calls `make` unless `key` is that of its last success.
template <typename Make>
void refresh(std::string& last_key, const std::string& key, Make make) {
  if (last_key == key) return;
  last_key.clear();
  make();
  last_key = key;
}

}  // namespace

std::unique_ptr<app::Reconstructor> PreviewCache::prepare(const Request& request,
                                                          const std::function<bool()>& cancelled) {
  using app::Stage;
  const app::Settings& settings = request.settings;
  const auto key = [&](const app::Settings& used, Stage stage) {
    return request.path.string() + '\n' + app::stage_key(used, stage);
  };

  refresh(input_key_, key(settings, Stage::sinogram), [&] {
    preview_.input =
        std::make_shared<app::Input>(datasets::open_scan(request.path, settings.request), settings);
  });
  const app::Input& input = *preview_.input;

  // The axis is found even when one is given, so that nudging it costs no new survey.
  app::Settings automatic_axis = settings;
  automatic_axis.center = {};
  refresh(survey_key_, key(automatic_axis, Stage::survey), [&] {
    survey_ = app::survey(input, automatic_axis);
    survey_.samples.clear();
  });

  preview_.row = std::min(request.row.value_or(input.rows() / 2), input.rows() - 1);
  const std::string row_key = '\n' + std::to_string(preview_.row);
  refresh(sinogram_key_, input_key_ + row_key, [&] {
    sinogram_ = input.read(preview_.row);
    preview_.sinogram = {sinogram_.values, sinogram_.columns};
  });
  if (cancelled()) throw app::Cancelled();

  auto reconstructor = std::make_unique<app::Reconstructor>(app::make_plan(input, survey_, settings));
  const app::Plan& plan = preview_.plan = reconstructor->plan();
  refresh(back_projection_key_, key(settings, Stage::back_projection) + row_key,
          [&] { back_project(settings); });

  const app::Report report{.input = {}, .output = {}, .plan = plan, .slices = {back_projection_summary_}};
  preview_.warnings = report.warnings();
  preview_.corrections = report.corrections();
  app::Bounds bounds = reconstructor->bounds(preview_.row);
  preview_.lower = {std::move(bounds.lower), plan.size};
  preview_.upper = {std::move(bounds.upper), plan.size};
  return reconstructor;
}

void PreviewCache::back_project(app::Settings settings) {
  settings.method = app::Method::fbp;
  // The preview ignores a mask, because the user must see the whole object to paint around it.
  if (settings.support != "disc") settings.support = "square";
  const app::Reconstructor reconstructor(app::make_plan(*preview_.input, survey_, settings));
  app::Slice slice = reconstructor.reconstruct(preview_.row, sinogram_);
  preview_.back_projection = {std::move(slice.image), preview_.plan.size};
  back_projection_summary_ = std::move(slice.summary);
}

}  // namespace resqtomo::gui
