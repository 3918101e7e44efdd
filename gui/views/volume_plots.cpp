#include "views/volume_plots.hpp"

#include <QTabWidget>

#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/curves.hpp"
#include "views/histogram.hpp"

namespace resqtomo::gui {
namespace {

/// Slices may come far faster than a plot can be drawn.
constexpr std::chrono::milliseconds kRedrawDelay{200};
constexpr std::size_t kMostPoints = 400;

/// The entry of the volume that is shown, or else the one that is being written.
const VolumeQueue::Entry* entry_in_sight(Session& session) {
  const QString shown = QDir::cleanPath(session.browser().path());
  for (const VolumeQueue::Entry& entry : session.queue().entries()) {
    if (QDir::cleanPath(entry.viewed_path()) == shown) return &entry;
  }
  return session.queue().current();
}

/// Of many slices, each point stands for a few, and has their greatest value.
QList<QPointF> by_slice(const std::vector<VolumeQueue::Outcome>& outcomes,
                        const std::function<double(const VolumeQueue::Outcome&)>& value) {
  const auto step = static_cast<Index>(1 + outcomes.size() / kMostPoints);
  std::map<Index, double> greatest;
  for (const VolumeQueue::Outcome& outcome : outcomes) {
    double& most = greatest[outcome.row / step * step];
    most = std::fmax(most, value(outcome));
  }
  QList<QPointF> points;
  for (const auto& [row, most] : greatest) points.emplace_back(static_cast<double>(row), most);
  return points;
}

}  // namespace

VolumePlots::VolumePlots(Session& session)
    : session_(session),
      histogram_(new Histogram("volume-histogram", false)),
      hint_(note_label(
          {}, tr("With the line tool, drag on any plane to measure a length and plot the values along it."))),
      profile_(new Plot("volume-line", {}, {}, false)),
      progress_(make_progress_plot("volume-progress")),
      misfits_(new Plot("volume-misfits", tr("Misfit over the noise"), tr("slice"), false)),
      iterations_(new Plot("volume-iterations", tr("Iterations"), tr("slice"), false)) {
  auto* tabs = new QTabWidget;
  tabs->setDocumentMode(true);
  tabs->addTab(progress_, tr("Last slices"));
  tabs->addTab(misfits_, tr("Misfit"));
  tabs->addTab(iterations_, tr("Iterations"));
  of_run_ = tabs;
  QVBoxLayout* layout = column_of(
      {heading(tr("Histogram of the volume")), histogram_, hint_, profile_, of_run_, nullptr}, this);
  for (QWidget* plot : Widgets{profile_, of_run_}) {
    layout->setStretchFactor(plot, 100);
    plot->hide();
  }
  due_.setSingleShot(true);
  due_.setInterval(kRedrawDelay);
  connect(&due_, &QTimer::timeout, this, &VolumePlots::show_convergence);
  const auto redraw_soon = [this] {
    if (!due_.isActive()) due_.start();
  };
  connect(&session.queue(), &VolumeQueue::changed, this, redraw_soon);
  connect(&session.browser(), &VolumeBrowser::volume_changed, this, redraw_soon);
  connect(&session.browser(), &VolumeBrowser::planes_changed, this, &VolumePlots::show_values);
}

void VolumePlots::show_values() {
  const Frame& samples = session_.browser().planes().samples;
  histogram_->fit_axis(samples);
  histogram_->show_values(samples);
}

void VolumePlots::show_profile(const QList<QPointF>& values, double length) {
  profile_->setVisible(!values.empty());
  hint_->setVisible(values.empty());
  if (!values.empty())
    show_line(*profile_, {{values, kCurrentColour}}, length,
              session_.browser().volume().value().pixel_size_m);
}

void VolumePlots::show_convergence() {
  using Outcome = VolumeQueue::Outcome;
  const VolumeQueue::Entry* entry = entry_in_sight(session_);
  of_run_->setVisible(entry != nullptr && !entry->outcomes.empty());
  if (of_run_->isHidden() || entry == nullptr) return;
  std::vector<Plot::Curve> runs;
  for (const History::Run& run : entry->latest) {
    const bool is_newest = &run == &entry->latest.back();
    runs.push_back({points_of(run, &solver::IterationSummary::over_goal),
                    is_newest ? kCurrentColour : kEarlierColour, is_newest ? tr("newest") : QString()});
  }
  runs.push_back(goal_under(runs));
  progress_->show_curves(std::move(runs));
  misfits_->show_curves({{by_slice(entry->outcomes, &Outcome::misfit), kCurrentColour}});
  std::vector<Outcome> unfinished = entry->outcomes;
  std::erase_if(unfinished, std::mem_fn(&Outcome::converged));
  const auto count = [](const Outcome& outcome) { return static_cast<double>(outcome.iterations); };
  iterations_->show_curves({{by_slice(entry->outcomes, count), kCurrentColour},
                            {by_slice(unfinished, count), kErrorColour,
                             unfinished.empty() ? QString() : tr("not converged"), Qt::DotLine, true}});
}

}  // namespace resqtomo::gui
