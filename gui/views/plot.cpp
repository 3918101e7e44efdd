#include "views/plot.hpp"

#include <QGraphicsLayout>
#include <QLegendMarker>
#include <QLineSeries>
#include <QLogValueAxis>
#include <QValueAxis>
#include <cmath>

#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

/// Two plots of this size fit above each other on the smallest screen, with labels that are a little smaller
/// than other text.
constexpr QSize kLeastPlotSize(190, 140);
constexpr double kLabelScale = 0.85;
constexpr double kCurveWidth = 1.6;
constexpr double kMarkerSize = 3;

/// The horizontal axis grows in steps of this size, so that it does not move with every iteration.
constexpr double kAxisStep = 10;

/// A middle grey shows on both light and dark backgrounds.
const QColor kAxisColour(128, 128, 128);
const QColor kGridColour(128, 128, 128, 60);

}  // namespace

Plot::Plot(const QString& name, const QString& title, const QString& across, bool logarithmic)
    : logarithmic_(logarithmic), x_(new QValueAxis) {
  setObjectName(name);
  setRenderHint(QPainter::Antialiasing);
  setFrameShape(QFrame::NoFrame);
  setMinimumSize(kLeastPlotSize);
  chart()->setTitle(title);
  chart()->legend()->setAlignment(Qt::AlignBottom);
  chart()->legend()->setMarkerShape(QLegend::MarkerShapeFromSeries);
  chart()->legend()->layout()->setContentsMargins(0, 0, 0, 0);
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
  x_->setTitleText(across);
  chart()->addAxis(x_, Qt::AlignBottom);
  chart()->addAxis(y_, Qt::AlignLeft);
  follow_palette();
  show_curves({});
}

void Plot::set_titles(const QString& title, const QString& across) {
  chart()->setTitle(title);
  x_->setTitleText(across);
}

void Plot::show_curves(std::vector<Curve> curves) {
  while (chart()->series().size() < std::ssize(curves)) {
    auto* series = new QLineSeries;
    chart()->addSeries(series);
    series->attachAxis(x_);
    series->attachAxis(y_);
  }
  curves.resize(chart()->series().size());
  double left = HUGE_VAL;
  double right = kAxisStep;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (qsizetype i = 0; i < std::ssize(curves); ++i) {
    // A single zero would blank a logarithmic chart.
    curves[i].points.removeIf(
        [&](QPointF point) { return !std::isfinite(point.y()) || (logarithmic_ && point.y() <= 0); });
    for (const QPointF& point : curves[i].points) {
      left = std::min(left, point.x());
      right = std::max(right, point.x());
      low = std::min(low, point.y());
      high = std::max(high, point.y());
    }
    auto* series = static_cast<QLineSeries*>(chart()->series().at(i));
    series->setPen(QPen(curves[i].colour, kCurveWidth, curves[i].style));
    series->setPointsVisible(curves[i].shows_points);
    series->setMarkerSize(kMarkerSize);
    series->setName(curves[i].name);
    chart()->legend()->markers(series).front()->setVisible(!curves[i].name.isEmpty());
    series->replace(curves[i].points);
  }
  if (low > high) low = high = 1;
  // The axis starts at 0, unless that would leave half of it empty.
  x_->setRange(2 * left >= right && left < right ? kAxisStep * std::floor(left / kAxisStep) : 0,
               kAxisStep * std::ceil(right / kAxisStep));
  if (logarithmic_) {
    constexpr double kBelow = 0.99;  // Rounding would otherwise drop the lowest label.
    y_->setRange(kBelow * std::pow(10, std::floor(std::log10(low))),
                 std::pow(10, std::floor(std::log10(high)) + 1));
  } else {
    high = std::max(high, least_range_.second);
    y_->setRange(std::min(low, least_range_.first), high > 0 ? high : 1);
    static_cast<QValueAxis*>(y_)->setTickCount(4);
    static_cast<QValueAxis*>(y_)->applyNiceNumbers();
  }
}

void Plot::mark(std::optional<double> x) {
  mark_ = x;
  viewport()->update();
}

void Plot::drawForeground(QPainter* painter, const QRectF& /*area*/) {
  if (!mark_) return;
  const QRectF box = chart()->plotArea();
  const double x = box.left() + box.width() * (*mark_ - x_->min()) / (x_->max() - x_->min());
  painter->setPen(QPen(kUpperColour, 1));
  painter->drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()));
}

void Plot::mousePressEvent(QMouseEvent* event) {
  constexpr double kReachPixels = 3;
  const QRectF box = chart()->plotArea();
  const double per_pixel = (x_->max() - x_->min()) / box.width();
  Q_EMIT clicked(x_->min() + (event->position().x() - box.left()) * per_pixel, kReachPixels * per_pixel);
}

void Plot::changeEvent(QEvent* event) {
  if (event->type() == QEvent::PaletteChange) follow_palette();
  QChartView::changeEvent(event);
}

void Plot::follow_palette() {
  chart()->setBackgroundBrush(palette().base());
  chart()->setTitleBrush(palette().text());
  QFont small = font();
  small.setPointSizeF(kLabelScale * small.pointSizeF());
  chart()->legend()->setFont(small);
  chart()->legend()->setLabelColor(palette().text().color());
  for (QAbstractAxis* axis : chart()->axes()) {
    axis->setTitleFont(small);
    axis->setTitleBrush(palette().text());
    axis->setLabelsFont(small);
    axis->setTruncateLabels(false);
    axis->setLabelsBrush(palette().text());
    axis->setGridLineColor(kGridColour);
    axis->setLinePenColor(kAxisColour);
  }
}

}  // namespace resqtomo::gui
