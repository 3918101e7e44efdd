#include "views/plots.hpp"

#include <QTabWidget>

#include "session/slice_run.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/curves.hpp"

namespace resqtomo::gui {
namespace {

constexpr double kPerThousand = 1e-3;

QColor colour_of(app::Regularizer prior) {
  if (prior == app::Regularizer::learned) return kCurrentColour;
  return prior == app::Regularizer::tv ? kLowerColour : kUpperColour;
}

}  // namespace

Plots::Plots(const SliceRun& slice)
    : slice_(slice),
      tabs_(new QTabWidget),
      convergence_{make_progress_plot("progress"),
                   new Plot("objective", tr("Data term plus prior"), tr("iteration"), true),
                   new Plot("active", tr("Pixels on a bound (thousands)"), tr("iteration"), false)},
      profile_(new Plot("profile", {}, {}, false)),
      trials_(new Plot("trials", tr("Validation error (% over the best)"), tr("trial"), false)) {
  convergence_[1]->setToolTip(tr(
      "<p>The objective that the solver lowers: the weighted squares of the residual, plus the prior.</p>"));
  convergence_[2]->setToolTip(tr("<p>The active set: the pixels that a bound holds back.</p>"));
  trials_->setToolTip(
      tr("<p>Each point is a prior at one weight. It is solved without some views, and scored by how well it "
         "predicts them. Lower is better.</p>"));
  trials_->set_least_range(0, 1);
  const std::array<QString, 3> names{tr("Progress"), tr("Cost"), tr("Bounds")};
  for (std::size_t i = 0; i < convergence_.size(); ++i) tabs_->addTab(convergence_[i], names[i]);
  tabs_->addTab(trials_, tr("Trials"));
  tabs_->setDocumentMode(true);
  tabs_->setTabVisible(tabs_->addTab(profile_, tr("Line")), false);
  column_of({tabs_}, this);
  connect(&slice.history(), &History::changed, this, [this] {
    if (std::exchange(follows_trials_, false) && tabs_->currentWidget() == trials_) tabs_->setCurrentIndex(0);
    redraw();
  });
  connect(&slice, &SliceRun::state_changed, this, &Plots::redraw);
  connect(&slice, &SliceRun::trials_changed, this, &Plots::show_trials);
  connect(&slice.phases(), &Phases::changed, this, [this] {
    const std::optional<Phases::Phase> phase = slice_.phases().present();
    if (!phase || phase->name != tr(app::activity(app::Step::tuning)) || std::exchange(follows_trials_, true))
      return;
    tabs_->setCurrentWidget(trials_);
  });
  connect(tabs_, &QTabWidget::currentChanged, this, &Plots::redraw);
}

void Plots::redraw() {
  using Step = solver::IterationSummary;
  const std::vector<History::Run>& runs = slice_.history().runs();
  std::array<std::vector<Plot::Curve>, 3> curves;
  for (const History::Run& run : runs) {
    if (run.empty()) continue;
    const bool current = &run == &runs.back() && slice_.iterates().shown();
    const QString name = current ? tr("this run") : (curves[0].empty() ? tr("earlier") : QString());
    const QColor& colour = current ? kCurrentColour : kEarlierColour;
    curves[0].push_back({points_of(run, &Step::over_goal), colour, name});
    curves[1].push_back({points_of(run, &Step::objective), colour, name});
    if (!current) continue;
    const auto thousands = [&](Index Step::* count) {
      return points_of(run,
                       [&](const Step& step) { return kPerThousand * static_cast<double>(step.*count); });
    };
    curves[2].push_back({thousands(&Step::at_lower), kLowerColour, tr("lower")});
    curves[2].push_back({thousands(&Step::at_upper), kUpperColour, tr("upper")});
  }
  if (!curves[0].empty()) curves[0].push_back(goal_under(curves[0]));
  for (std::size_t i = 0; i < curves.size(); ++i) {
    if (convergence_[i] == tabs_->currentWidget()) convergence_[i]->show_curves(std::move(curves[i]));
  }
}

void Plots::show_trials() {
  const std::vector<app::TriedPrior>& trials = slice_.trials();
  std::map<app::Regularizer, Plot::Curve> by_prior;
  const double best = trials.empty() ? 1 : std::ranges::min(trials, {}, &app::TriedPrior::misfit).misfit;
  for (double number = 1; const app::TriedPrior& trial : trials) {
    const QString name = label_of_choice(app::field("regularizer"), app::name_of(trial.regularizer))
                             .section(' ', 0, 0)
                             .toLower();
    by_prior
        .try_emplace(trial.regularizer,
                     Plot::Curve{{}, colour_of(trial.regularizer), name, Qt::DotLine, true})
        .first->second.points.emplace_back(number++, 100 * (trial.misfit / best - 1));
  }
  std::vector<Plot::Curve> curves;
  curves.reserve(by_prior.size());
  for (auto& [prior, curve] : by_prior) curves.push_back(std::move(curve));
  trials_->show_curves(std::move(curves));
}

void Plots::show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection, double length) {
  const int tab = tabs_->indexOf(profile_);
  if (tabs_->isTabVisible(tab) == image.empty()) {
    tabs_->setTabVisible(tab, !image.empty());
    tabs_->setCurrentIndex(image.empty() ? 0 : tab);
  }
  if (image.empty()) return;
  show_line(*profile_,
            {{back_projection, kEarlierColour, tr("preview")}, {image, kCurrentColour, tr("image")}}, length,
            slice_.preview().value().plan.pixel_size_m);
}

}  // namespace resqtomo::gui
