#include "views/plots.hpp"

#include <fmt/core.h>

#include <QChartView>
#include <QGraphicsLayout>
#include <QLineSeries>
#include <QLogValueAxis>
#include <QVBoxLayout>
#include <QValueAxis>
#include <cmath>

#include "views/rendering.hpp"

namespace resqtomo::gui {

/// A small chart that follows the palette and fits its axes to its curves.
class Plot : public QChartView {
 public:
  struct Curve {
    QList<QPointF> points;
    QColor colour;
  };

  Plot(const QString& name, const QString& title, bool logarithmic)
      : logarithmic_(logarithmic), x_(new QValueAxis) {
    setObjectName(name);
    setRenderHint(QPainter::Antialiasing);
    setFrameShape(QFrame::NoFrame);
    setMinimumSize(220, 120);
    chart()->setTitle(title);
    chart()->legend()->hide();
    chart()->setMargins({2, 0, 6, 0});
    chart()->layout()->setContentsMargins(0, 0, 0, 0);
    chart()->setBackgroundRoundness(0);
    if (logarithmic) {
      auto* axis = new QLogValueAxis;
      axis->setLabelFormat("%g");
      axis->setMinorTickCount(0);
      y_ = axis;
    } else {
      auto* axis = new QValueAxis;
      axis->setLabelFormat("%.3g");
      y_ = axis;
    }
    x_->setLabelFormat("%.0f");
    x_->setTickCount(3);
    chart()->addAxis(x_, Qt::AlignBottom);
    chart()->addAxis(y_, Qt::AlignLeft);
    follow_palette();
    show_curves({});
  }

  void show_curves(std::vector<Curve> curves) {
    while (chart()->series().size() < std::ssize(curves)) {
      auto* series = new QLineSeries;
      chart()->addSeries(series);
      series->attachAxis(x_);
      series->attachAxis(y_);
    }
    curves.resize(chart()->series().size());
    double right = 10;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (Index i = 0; i < std::ssize(curves); ++i) {
      // A single zero would blank a logarithmic chart.
      curves[i].points.removeIf(
          [&](QPointF point) { return !std::isfinite(point.y()) || (logarithmic_ && point.y() <= 0); });
      for (const QPointF& point : curves[i].points) {
        right = std::max(right, point.x());
        low = std::min(low, point.y());
        high = std::max(high, point.y());
      }
      auto* series = static_cast<QLineSeries*>(chart()->series().at(i));
      series->setPen(QPen(curves[i].colour, 1.6));
      series->replace(curves[i].points);
    }
    if (low > high) low = high = 1;
    x_->setRange(0, 10 * std::ceil(right / 10));
    if (logarithmic_) {
      y_->setRange(std::pow(10, std::floor(std::log10(low))), std::pow(10, std::floor(std::log10(high)) + 1));
    } else {
      y_->setRange(std::min(low, 0.0), high > 0 ? high : 1);
      static_cast<QValueAxis*>(y_)->setTickCount(4);
      static_cast<QValueAxis*>(y_)->applyNiceNumbers();
    }
  }

 protected:
  void changeEvent(QEvent* event) override {
    if (event->type() == QEvent::PaletteChange) follow_palette();
    QChartView::changeEvent(event);
  }

 private:
  void follow_palette() {
    chart()->setBackgroundBrush(palette().base());
    chart()->setTitleBrush(palette().text());
    QFont small = font();
    small.setPointSizeF(0.85 * small.pointSizeF());
    for (QAbstractAxis* axis : chart()->axes()) {
      axis->setLabelsFont(small);
      axis->setTruncateLabels(false);
      axis->setLabelsBrush(palette().text());
      axis->setGridLineColor(QColor(128, 128, 128, 60));
      axis->setLinePenColor(QColor(128, 128, 128));
    }
  }

  bool logarithmic_;
  QValueAxis* x_;
  QAbstractAxis* y_ = nullptr;
};

namespace {

constexpr std::size_t kMostRuns = 6;
const QColor kEarlier(128, 128, 128, 130);
const QColor kCurrent(0x1F, 0xA0, 0x6B);

template <typename Value>
QList<QPointF> points_of(const Plots::Run& run, Value solver::IterationSummary::* value, double factor = 1) {
  QList<QPointF> points;
  for (std::size_t i = 0; i < run.size(); ++i) {
    const bool shown = i < 50 || i % (1 + run.size() / 200) == 0 || i + 1 == run.size();
    if (shown)
      points.emplace_back(static_cast<double>(run[i].iteration), factor * static_cast<double>(run[i].*value));
  }
  return points;
}

}  // namespace

Plots::Plots()
    : convergence_{new Plot("objective", tr("Objective by iteration"), true),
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
}

void Plots::begin_run() {
  if (!runs_.empty() && runs_.back().empty()) return;
  if (runs_.size() == kMostRuns) runs_.erase(runs_.begin());
  runs_.emplace_back();
}

void Plots::extend_run(const Run& steps) {
  if (runs_.empty()) runs_.emplace_back();
  runs_.back().insert(runs_.back().end(), steps.begin(), steps.end());
  redraw();
}

void Plots::drop_run() {
  if (!runs_.empty()) runs_.back().clear();
  redraw();
}

void Plots::clear() {
  runs_.clear();
  redraw();
}

void Plots::redraw() {
  using Step = solver::IterationSummary;
  std::array<std::vector<Plot::Curve>, 3> curves;
  for (const Run& run : runs_) {
    const auto colour = [&](const QColor& current) { return &run == &runs_.back() ? current : kEarlier; };
    curves[0].push_back({points_of(run, &Step::objective), colour(kCurrent)});
    curves[1].push_back({points_of(run, &Step::kkt_residual), colour(kCurrent)});
    curves[2].push_back({points_of(run, &Step::at_lower, 1e-3), colour(kLowerColour)});
    curves[2].push_back({points_of(run, &Step::at_upper, 1e-3), colour(kUpperColour)});
  }
  for (std::size_t i = 0; i < curves.size(); ++i) convergence_[i]->show_curves(std::move(curves[i]));
}

void Plots::show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection) {
  profile_->setVisible(!back_projection.empty());
  if (!back_projection.empty()) profile_->show_curves({{back_projection, kEarlier}, {image, kCurrent}});
}

std::string Plots::to_csv() const {
  std::string text = "run,iteration,objective,kkt_residual,at_lower,at_upper\n";
  for (std::size_t run = 0; run < runs_.size(); ++run) {
    for (const auto& step : runs_[run]) {
      text += fmt::format("{},{},{},{},{},{}\n", run + 1, step.iteration, step.objective, step.kkt_residual,
                          step.at_lower, step.at_upper);
    }
  }
  return text;
}

}  // namespace resqtomo::gui
