#include "session/before_after.hpp"

namespace resqtomo::gui {
namespace {

BeforeAfter::Side make_side(const Preview& preview, const std::string& setting, bool is_applied,
                            const app::Poll& poll) {
  app::Settings settings = preview.settings;
  app::Reading reading = preview.planner->reading();
  if (!is_applied) {
    app::field(setting).set(settings, "off");
    if (setting == "align") reading.alignment = {};
    if (setting == "bad-frames") reading.bad = {};
    if (setting == "paganin") reading.fringe_length = 0;
  }
  const bool solves = setting == "weighting" || setting == "widen";
  if (!solves) settings.method = app::Method::fbp;
  settings.roi.clear();
  PollingWatcher watcher(poll);
  Planner planner = *preview.planner;
  app::Plan plan = planner.plan(settings, preview.member(), Planner::Depth::outline, watcher, reading);
  if (plan.columns == preview.plan.columns) plan.centers = preview.plan.centers;
  plan.size = preview.plan.size;
  plan.cleaning = preview.plan.cleaning;
  if (!is_applied && setting == "rings") plan.cleaning.rings = app::Switch::off;
  if (!is_applied && setting == "outliers") plan.cleaning.outliers = false;
  if (solves) plan.prior = preview.plan.prior;

  const app::Reconstructor reconstructor(plan);
  const auto observer = [&](const solver::IterationSummary& /*step*/) {
    poll();
    return solver::Action::proceed;
  };
  app::SliceRows rows;
  app::Slice slice =
      rows.solve(planner.preparation().input(watcher), reconstructor, preview.row, observer, poll);
  app::Sinogram sinogram = *rows.cleaned(reconstructor, preview.row).at(preview.row);
  sinogram.restore_outside();
  return {{std::move(slice.image), plan.size},
          {app::moved_back(std::move(sinogram), plan.shifts).values, plan.columns}};
}

}  // namespace

BeforeAfter::BeforeAfter() { connect(&worker_, &Worker::failed, this, &BeforeAfter::failed); }

void BeforeAfter::start(const Preview& preview, const std::string& setting) {
  worker_.replace([this, preview, setting](const Worker::Ticket& ticket) {
    const Side before = make_side(preview, setting, false, ticket.poll());
    ticket.send([this, before, after = make_side(preview, setting, true, ticket.poll())] {
      Q_EMIT made(before, after);
    });
  });
}

}  // namespace resqtomo::gui
