#include "views/plots.hpp"

#include <QTabWidget>

#include "session/slice_run.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/plot.hpp"

namespace resqtomo::gui {
namespace {

/// A long run is thinned to about as many points as a plot has pixels across, which keeps drawing quick.
/// Its first steps are all drawn, because most of the change is there.
constexpr std::size_t kPointsPerCurve = 200;
constexpr std::size_t kFirstStepsDrawn = 50;

constexpr double kPerThousand = 1e-3;

template <typename Value>
QList<QPointF> points_of(const History::Run& run, Value solver::IterationSummary::* value,
                         double factor = 1) {
  QList<QPointF> points;
  for (std::size_t i = 0; i < run.size(); ++i) {
    const bool shown =
        i < kFirstStepsDrawn || i % (1 + run.size() / kPointsPerCurve) == 0 || i + 1 == run.size();
    if (shown)
      points.emplace_back(static_cast<double>(run[i].iteration), factor * static_cast<double>(run[i].*value));
  }
  return points;
}

}  // namespace

Plots::Plots(const SliceRun& slice)
    : slice_(slice),
      tabs_(new QTabWidget),
      convergence_{new Plot("kkt", tr("Distance from the solution"), tr("iteration"), true),
                   new Plot("objective", tr("Misfit plus roughness"), tr("iteration"), true),
                   new Plot("active", tr("Pixels on a bound (thousands)"), tr("iteration"), false)},
      profile_(new Plot("profile", tr("Values along the line"), tr("pixels"), false)) {
  const std::array<QString, 3> names{tr("Progress"), tr("Cost"), tr("Bounds")};
  const std::array<QString, 3> tips{
      tr("The relative KKT residual. A run ends when it is below the tolerance and the cost has settled. An "
         "automatic "
         "tolerance depends on the result, so it is drawn once a run has ended."),
      tr("The objective that the solver lowers: the weighted misfit to the data, plus the prior."),
      tr("The active set: the pixels that a bound holds back.")};
  for (std::size_t i = 0; i < convergence_.size(); ++i) {
    convergence_[i]->setToolTip(QString("<p>%1</p>").arg(tips[i]));
    tabs_->addTab(convergence_[i], names[i]);
  }
  tabs_->setDocumentMode(true);
  tabs_->setTabVisible(tabs_->addTab(profile_, tr("Line")), false);
  column_of({tabs_}, this);
  connect(&slice.history(), &History::changed, this, &Plots::redraw);
  connect(&slice, &SliceRun::state_changed, this, &Plots::redraw);
  connect(tabs_, &QTabWidget::currentChanged, this, &Plots::redraw);
}

void Plots::redraw() {
  using Step = solver::IterationSummary;
  const std::vector<History::Run>& runs = slice_.history().runs();
  std::array<std::vector<Plot::Curve>, 3> curves;
  double last_iteration = 0;
  for (const History::Run& run : runs) {
    if (run.empty()) continue;
    last_iteration = std::max(last_iteration, static_cast<double>(run.back().iteration));
    const bool current = &run == &runs.back() && slice_.iterates().shown();
    const QString name = current ? tr("this run") : (curves[0].empty() ? tr("earlier") : QString());
    const QColor& colour = current ? kCurrentColour : kEarlierColour;
    curves[0].push_back({points_of(run, &Step::kkt_residual), colour, name});
    curves[1].push_back({points_of(run, &Step::objective), colour, name});
    if (!current) continue;
    curves[2].push_back({points_of(run, &Step::at_lower, kPerThousand), kLowerColour, tr("lower")});
    curves[2].push_back({points_of(run, &Step::at_upper, kPerThousand), kUpperColour, tr("upper")});
  }
  if (runs.empty()) tolerance_.reset();
  if (const auto& summary = slice_.summary();
      summary && summary->solver.stop_reason == solver::StopReason::converged)
    tolerance_ = summary->solver.tolerance;
  if (slice_.preview() && slice_.preview()->settings.tolerance)
    tolerance_ = slice_.preview()->settings.tolerance;
  if (tolerance_ > 0 && !curves[0].empty())
    curves[0].push_back(
        {{{0, *tolerance_}, {last_iteration, *tolerance_}}, kUpperColour, tr("goal"), Qt::DashLine});
  for (std::size_t i = 0; i < curves.size(); ++i) {
    if (convergence_[i] == tabs_->currentWidget()) convergence_[i]->show_curves(std::move(curves[i]));
  }
}

void Plots::show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection) {
  const int tab = tabs_->indexOf(profile_);
  if (tabs_->isTabVisible(tab) == image.empty()) {
    tabs_->setTabVisible(tab, !image.empty());
    tabs_->setCurrentIndex(image.empty() ? 0 : tab);
  }
  if (!image.empty())
    profile_->show_curves(
        {{back_projection, kEarlierColour, tr("preview")}, {image, kCurrentColour, tr("image")}});
}

}  // namespace resqtomo::gui
