#include "views/histogram.hpp"

#include <QMouseEvent>
#include <QPainter>
#include <cmath>

#include "resqtomo/datasets/picture.hpp"
#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

/// In lines of text. The common settings must still fit below it on a laptop's screen.
constexpr int kHistogramLines = 5;

/// The axis passes the image's values by this share at each end, so that a handle can be put beyond them.
constexpr double kAxisMargin = 0.08;

/// This many pixels give the histogram its shape, and can be counted for every iterate without a stall.
constexpr std::size_t kMostSamples = 100'000;

/// A dragged bound moves in steps of a power of ten, of which the axis has at least this many.
constexpr double kLeastDragSteps = 30;

constexpr QSizeF kHandleSize(10, 22);
constexpr int kExcludedAlpha = 45;  // The tint beyond a bound is faint, so that the bars show through.
const QColor kBarColour(0x90, 0x90, 0x90);  // It shows on both light and dark backgrounds.

}  // namespace

Histogram::Histogram(const QString& name, bool has_handles) : has_handles_(has_handles) {
  setObjectName(name);
  setFixedHeight(kHistogramLines * fontMetrics().height());
  setToolTip(tr("The values, on a logarithmic count.") +
             (has_handles ? tr(" Drag a handle to move it.") : QString()));
  if (has_handles) setCursor(Qt::SplitHCursor);
}

void Histogram::fit_axis(const Frame& frame) {
  const auto [black, white] = datasets::automatic_window(frame.values());
  const double margin = kAxisMargin * (white - black);
  least_ = std::min(0.0F, black) - margin;
  most_ = white + margin;
}

void Histogram::show_values(const Frame& frame) {
  counts_.fill(0);
  const std::span<const float> values = frame.values();
  // An odd stride does not keep to the same few columns of an image whose width is a power of two.
  const std::size_t stride = (values.size() / kMostSamples) | 1U;
  for (std::size_t i = 0; i < values.size(); i += stride) {
    const double share = (values[i] - least_) / (most_ - least_);
    if (share >= 0 && share < 1)
      ++counts_[static_cast<std::size_t>(share * static_cast<double>(counts_.size()))];
  }
  update();
}

void Histogram::set_bounds(std::optional<double> lower, std::optional<double> upper) {
  bounds_ = {lower, upper};
  update();
}

void Histogram::set_bound(int which, std::optional<double> value) {
  bounds_.at(which) = value;
  update();
}

QRectF Histogram::plot() const { return QRectF(rect()).adjusted(8, 1, -8, -fontMetrics().height() - 3); }

double Histogram::handle_x(int which) const {
  const double value = bounds_.at(which).value_or(which == 0 ? least_ : most_);
  return plot().left() + plot().width() * std::clamp((value - least_) / (most_ - least_), 0.0, 1.0);
}

void Histogram::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  const QRectF area = plot();
  painter.fillRect(area, palette().base());
  const double tallest = std::log1p(std::max(1.0, std::ranges::max(counts_)));
  const double step = area.width() / static_cast<double>(counts_.size());
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    const double bar = area.height() * std::log1p(counts_[i]) / tallest;
    painter.fillRect(
        QRectF(area.left() + step * static_cast<double>(i), area.bottom() - bar, step + 0.5, bar),
        kBarColour);
  }
  if (std::ranges::max(counts_) == 0) return;
  painter.drawText(rect(), Qt::AlignBottom | Qt::AlignLeft, QString::number(least_, 'g', 3));
  painter.drawText(rect(), Qt::AlignBottom | Qt::AlignRight, QString::number(most_, 'g', 3));
  if (!has_handles_) {
    painter.drawText(rect(), Qt::AlignBottom | Qt::AlignHCenter,
                     QString::number((least_ + most_) / 2, 'g', 3));
    return;
  }

  painter.setRenderHint(QPainter::Antialiasing);
  for (const int which : {0, 1}) {
    QColor colour = which == 0 ? kLowerColour : kUpperColour;
    const double x = handle_x(which);
    painter.setPen(QPen(colour, 2));
    painter.setBrush(bounds_.at(which) ? QBrush(colour) : palette().base());
    painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()));
    QRectF grip(QPointF(), kHandleSize);
    grip.moveCenter({x, area.center().y()});
    painter.drawRoundedRect(grip, 3, 3);
    colour.setAlpha(kExcludedAlpha);
    painter.fillRect(
        QRectF(QPointF(which == 0 ? area.left() : area.right(), area.top()), QPointF(x, area.bottom()))
            .normalized(),
        colour);
  }
}

void Histogram::mousePressEvent(QMouseEvent* event) {
  held_ = 2 * event->position().x() < handle_x(0) + handle_x(1) ? 0 : 1;
}

void Histogram::mouseMoveEvent(QMouseEvent* event) {
  const double share = std::clamp((event->position().x() - plot().left()) / plot().width(), 0.0, 1.0);
  // Round to about one step of the mouse, which gives short numbers and lets the handle land on zero.
  const double step = std::pow(10, std::floor(std::log10((most_ - least_) / kLeastDragSteps)));
  // Adding zero turns -0 into 0.
  const double value = std::round((least_ + share * (most_ - least_)) / step) * step + 0.0;
  Q_EMIT dragged(held_, held_ == 0 ? std::min(value, bounds_[1].value_or(value))
                                   : std::max(value, bounds_[0].value_or(value)));
}

}  // namespace resqtomo::gui
