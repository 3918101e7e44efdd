#include "views/view_plots.hpp"

#include "session/findings.hpp"
#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/plot.hpp"

namespace resqtomo::gui {
namespace {

/// Many views are drawn as the least and the greatest of each few, which is quick and hides no outlier.
QList<QPointF> by_view(const std::vector<Index>& recorded, const std::vector<double>& values) {
  constexpr std::size_t kMostGroups = 200;
  const std::size_t group = 1 + values.size() / kMostGroups;
  QList<QPointF> points;
  for (std::size_t first = 0; first < values.size(); first += group) {
    const std::span some = std::span(values).subspan(first, std::min(group, values.size() - first));
    const auto [least, most] = std::ranges::minmax_element(some);
    for (const auto place : {std::min(least, most), std::max(least, most)})
      points.emplace_back(static_cast<double>(recorded[first + (place - some.begin())]), *place);
  }
  return points;
}

}  // namespace

ViewPlots::ViewPlots(Session& session)
    : session_(session),
      misfits_(new Plot("misfits", tr("Residual by view (1 is the median)"), {}, false)),
      shifts_(new Plot("shifts-by-view", tr("Shift by view (pixels)"), {}, false)),
      leave_out_(text_button("leave-out", {}, tr("Click a plot to pick a view. Undo puts it back."))) {
  misfits_->setToolTip(
      tr("<p>How badly a coarse reconstruction of this slice explains each view: its RMS residual over the "
         "median view's. Click a peak to see that view.</p>"));
  shifts_->setToolTip(
      tr("<p>How far each view lies from where the coarse reconstruction puts it. If the views were aligned, "
         "the shifts that were taken out are drawn too.</p>"));
  misfits_->set_least_range(0, 2);
  misfits_->chart()->legend()->hide();
  shifts_->set_least_range(-1, 1);
  column_of({misfits_, shifts_, leave_out_}, this);
  connect(misfits_, &Plot::clicked, this, [this](double x, double reach) { pick(x, reach, misfit_values_); });
  connect(shifts_, &Plot::clicked, this, [this](double x, double reach) { pick(x, reach, shift_values_); });
  connect(leave_out_, &QPushButton::clicked, this, [this] {
    session_.settings().enter("skip-views",
                              with_view_left_out(session_.settings().values(), recorded_.at(marked_view_)));
    mark(-1);
  });
  connect(&session.slice(), &SliceRun::previewed, this, &ViewPlots::show_preview);
  connect(&session.slice(), &SliceRun::preview_dropped, this, [this] {
    recorded_.clear();
    misfits_->show_curves({});
    shifts_->show_curves({});
    mark(-1);
  });
  mark(-1);
}

void ViewPlots::show_preview(const Preview& preview) {
  if (preview.input->chosen_views() == recorded_ && preview.fits.misfits == misfit_values_) return;
  recorded_ = preview.input->chosen_views();
  misfit_values_ = preview.fits.misfits;
  shift_values_ = preview.fits.shifts;
  for (double& shift : shift_values_) shift *= static_cast<double>(preview.settings.bin);
  misfits_->show_curves({{by_view(recorded_, misfit_values_), kCurrentColour}});

  const app::Alignment& alignment = preview.plan.reading.alignment;
  std::vector<Plot::Curve> curves;
  const auto add = [&](const std::vector<double>& of_all_views, const QColor& colour, const QString& name) {
    std::vector<double> chosen;
    for (const Index view : recorded_) chosen.push_back(of_all_views[view]);
    curves.push_back({by_view(recorded_, chosen), colour, name});
  };
  if (!alignment.empty()) {
    add(alignment.across, kLowerColour, tr("across"));
    add(alignment.along, kEarlierColour, tr("along"));
  }
  curves.push_back({by_view(recorded_, shift_values_), kCurrentColour, tr("left over")});
  shifts_->chart()->legend()->setVisible(!alignment.empty());
  shifts_->show_curves(std::move(curves));
  mark(marked_view_);
}

void ViewPlots::pick(double recorded_view, double reach, const std::vector<double>& heights) {
  if (recorded_.empty()) return;
  // A pixel may span many views. Of those in reach, the one that stands out is meant.
  const auto distance = [&](Index view) {
    return std::abs(static_cast<double>(recorded_[view]) - recorded_view);
  };
  const auto rank = [&](Index view) {
    return distance(view) <= reach ? std::abs(heights[view]) : -distance(view);
  };
  Index best = 0;
  for (Index view = 1; view < std::ssize(recorded_); ++view) best = rank(view) > rank(best) ? view : best;
  Q_EMIT picked(best);
}

void ViewPlots::mark(Index view) {
  marked_view_ = view;
  const std::optional<Index> marked =
      view >= 0 && view < std::ssize(recorded_) ? std::optional(recorded_[view]) : std::nullopt;
  for (Plot* plot : {misfits_, shifts_})
    plot->mark(marked ? std::optional(static_cast<double>(*marked)) : std::nullopt);
  leave_out_->setEnabled(marked.has_value());
  leave_out_->setText(marked ? tr("Leave out view %1").arg(*marked) : tr("Leave out a view"));
}

}  // namespace resqtomo::gui
