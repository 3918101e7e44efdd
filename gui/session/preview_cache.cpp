#include "session/preview_cache.hpp"

#include <omp.h>

#include "resqtomo/app/report.hpp"
#include "session/doubts.hpp"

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

std::unique_ptr<app::Reconstructor> PreviewCache::prepare(const Request& request, bool to_solve,
                                                          const app::Poll& poll) {
  using app::Stage;
  const app::Settings& settings = request.settings;
  const auto key = [&](const app::Settings& used, Stage stage) {
    return request.path.string() + '\n' + app::stage_key(used, stage);
  };

  // The axis is found even when one is given, so that nudging it costs no new diagnosis or survey. Only the
  // shifts of aligned views depend on it.
  app::Settings automatic_axis = settings;
  automatic_axis.center = {};
  const auto open = [&](const app::Settings& used) {
    preview_.input =
        std::make_shared<app::Input>(app::diagnosed(app::open_scan(request.path, used), used, poll));
    rows_ = {};
    survey_key_ = sinogram_key_ = {};
  };
  // A change of a bound costs no new diagnosis, unless it is the cure that the last one proposed.
  if (preview_.input && settings.lower.number.value_or(-1) < 0 &&
      std::ranges::count(preview_.input->notes().cures(), "lower", &app::Cure::setting) > 0)
    input_key_ = back_projection_key_ = tuning_key_ = {};
  refresh(input_key_, key(settings, Stage::sinogram), [&] {
    open(automatic_axis);
    is_aligned_ = !preview_.input->reading().alignment.empty();
    aligned_center_ = {};
  });
  if (is_aligned_ && aligned_center_ != settings.center) {
    open(settings);
    aligned_center_ = settings.center;
  }
  const app::Input& input = *preview_.input;
  refresh(survey_key_, key(automatic_axis, Stage::survey), [&] {
    survey_ = app::survey(input, automatic_axis);
    survey_.samples.clear();
  });

  preview_.row = std::min(request.row.value_or(input.rows() / 2), input.rows() - 1);
  const std::string row_key = '\n' + std::to_string(preview_.row);
  refresh(sinogram_key_, input_key_ + row_key, [&] {
    const app::Sinogram& sinogram = rows_.read(input, preview_.row);
    preview_.sinogram = {sinogram.values, sinogram.columns};
  });
  poll();

  // Bounds are steered live. All that the trials take from them is whether values may be
  // negative.
  const std::string sign_key = app::make_plan(input, survey_, settings).non_negative ? "+" : "-";
  const std::string tuning_key = key(settings, Stage::tuning) + sign_key;
  if (tuning_key_ != tuning_key) {
    survey_.tuning = {};
    tuning_key_.clear();
  }
  if (to_solve) {
    refresh(tuning_key_, tuning_key,
            [&] { survey_.tuning = app::tune(input, survey_, settings, omp_get_max_threads(), poll); });
    const std::string method_key = settings.method == app::Method::fbp ? "fbp" : "";
    refresh(cleaning_key_, key(settings, Stage::back_projection) + method_key,
            [&] { rows_.forget_cleaning(); });
  }

  auto reconstructor = std::make_unique<app::Reconstructor>(app::make_plan(input, survey_, settings));
  app::Plan& plan = preview_.plan = reconstructor->plan();
  if (tuning_key_.empty() && app::chooses_prior(settings)) {
    // The form shows what the plan has chosen, and these are not chosen yet.
    plan.settings.regularizer = settings.regularizer;
    plan.settings.weight.reset();
    plan.settings.across_slices = settings.across_slices;
  }
  preview_.settings = settings;
  preview_.survey = survey_;
  refresh(back_projection_key_, key(settings, Stage::back_projection) + row_key, [&] {
    back_project(settings, poll);
    preview_.fits = app::fit_views(plan, preview_.row, rows_.read(input, preview_.row));
    preview_.doubts = doubts_about(request.path, preview_, rows_.read(input, preview_.row));
  });

  app::Report report{.input = {}, .output = {}, .plan = plan, .slices = {back_projection_summary_}};
  report.plan.settings.method = app::Method::fbp;  // So that its misfit is not taken for that of a solve.
  preview_.notes = report.notes();
  preview_.corrections = report.corrections();
  app::Bounds bounds = reconstructor->bounds(preview_.row);
  preview_.lower = {std::move(bounds.lower), plan.size};
  preview_.upper = {std::move(bounds.upper), plan.size};
  return reconstructor;
}

void PreviewCache::back_project(app::Settings settings, const app::Poll& poll) {
  settings.method = app::Method::fbp;
  // The preview ignores a mask, because the user must see the whole object to paint around it.
  if (settings.support != "disc") settings.support = "square";
  const app::Reconstructor reconstructor(app::make_plan(*preview_.input, survey_, settings));
  const Index row = preview_.row;
  app::Slice slice =
      reconstructor.solve(row, reconstructor.clean(row, rows_.read(*preview_.input, row), poll), {});
  preview_.back_projection = {std::move(slice.image), preview_.plan.size};
  back_projection_summary_ = std::move(slice.summary);
}

}  // namespace resqtomo::gui
