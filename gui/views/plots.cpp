#include "views/plots.hpp"

#include <QVBoxLayout>

#include "views/colours.hpp"
#include "views/plot.hpp"

namespace resqtomo::gui {
namespace {

/// A long run is thinned to about as many points as a plot has pixels across, which keeps drawing quick.
/// Its first steps are all drawn, because most of the change is there.
constexpr std::size_t kPointsPerCurve = 200;
constexpr std::size_t kFirstStepsDrawn = 50;

constexpr double kPerThousand = 1e-3;
const QColor kEarlier(128, 128, 128, 130);
const QColor kCurrent(0x1F, 0xA0, 0x6B);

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

Plots::Plots(const History& history)
    : history_(history),
      convergence_{new Plot("objective", tr("Objective by iteration"), true),
                   new Plot("kkt", tr("KKT residual"), true),
                   new Plot("active", tr("Pixels at the bounds (thousands)"), false)},
      profile_(new Plot("profile", tr("Profile (grey: FBP)"), false)) {
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins({});
  layout->setSpacing(2);
  for (Plot* plot : convergence_) layout->addWidget(plot, 1);
  layout->addWidget(profile_, 1);
  profile_->hide();
  setToolTip(tr("Earlier runs are grey. View > Clear plots removes them."));
  connect(&history, &History::changed, this, &Plots::redraw);
}

void Plots::redraw() {
  using Step = solver::IterationSummary;
  std::array<std::vector<Plot::Curve>, 3> curves;
  for (const History::Run& run : history_.runs()) {
    const auto colour = [&](const QColor& current) {
      return &run == &history_.runs().back() ? current : kEarlier;
    };
    curves[0].push_back({points_of(run, &Step::objective), colour(kCurrent)});
    curves[1].push_back({points_of(run, &Step::kkt_residual), colour(kCurrent)});
    curves[2].push_back({points_of(run, &Step::at_lower, kPerThousand), colour(kLowerColour)});
    curves[2].push_back({points_of(run, &Step::at_upper, kPerThousand), colour(kUpperColour)});
  }
  for (std::size_t i = 0; i < curves.size(); ++i) convergence_[i]->show_curves(std::move(curves[i]));
}

void Plots::show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection) {
  profile_->setVisible(!back_projection.empty());
  if (!back_projection.empty()) profile_->show_curves({{back_projection, kEarlier}, {image, kCurrent}});
}

}  // namespace resqtomo::gui
