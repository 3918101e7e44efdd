#include "views/figure.hpp"

#include <QObject>
#include <QPainter>
#include <QtMath>
#include <cmath>

#include "session/labels.hpp"

namespace resqtomo::gui {
namespace {

const QColor kLabelShade(0, 0, 0, 170);

/// The scale bar is at most this share of the width, so that it stays in its corner.
constexpr double kScaleBarShare = 0.2;

/// A small frame is enlarged by a whole factor to this size, so that the text on it can be read.
constexpr int kLeastFigureWidth = 512;
constexpr int kLinesPerFigure = 32;

QImage draw_figure(const Figure& figure, bool with_title) {
  const QSize size = figure.part.size();
  const int length = std::max(size.width(), qCeil(size.height() * figure.row_height));
  const int factor = (kLeastFigureWidth + length - 1) / length;
  const QRect area(0, 0, factor * size.width(), qCeil(factor * size.height() * figure.row_height));
  const int line = factor * length / kLinesPerFigure;
  QImage picture(std::max(area.width(), factor * length * 2 / 3), area.height() + 7 * line / 2,
                 QImage::Format_RGB32);
  picture.fill(Qt::white);
  QPainter painter(&picture);
  QFont font = painter.font();
  font.setPixelSize(line);
  painter.setFont(font);
  painter.fillRect(area, Qt::black);
  painter.drawImage(0, 0,
                    render(figure.frame, figure.shading, area.size(),
                           QTransform(1.0 / factor, 0, 0, 1 / (factor * figure.row_height),
                                      figure.part.left(), figure.part.top())));
  if (figure.has_scale) draw_scale_bar(painter, area, factor, figure.pixel_size_m);
  if (with_title) {
    const QRect title = painter.boundingRect(picture.rect().adjusted(line / 3, 0, -line / 3, 0),
                                             Qt::TextWordWrap, figure.title);
    painter.fillRect(title.adjusted(-line / 3, 0, line / 3, line / 6), kLabelShade);
    painter.setPen(Qt::white);
    painter.drawText(title, Qt::TextWordWrap, figure.title);
  }

  const QRect ramp(line, area.height() + 2 * line / 3, picture.width() - 2 * line, line);
  painter.drawImage(ramp, colour_ramp(figure.shading.colour_map));
  painter.setPen(Qt::black);
  painter.drawRect(ramp);
  const QRect labels(ramp.left(), ramp.bottom(), ramp.width(), 5 * line / 3);
  painter.drawText(labels, Qt::AlignVCenter | Qt::AlignLeft,
                   QString::number(figure.shading.window.black, 'g', 3));
  painter.drawText(labels, Qt::AlignCenter, figure.units);
  painter.drawText(labels, Qt::AlignVCenter | Qt::AlignRight,
                   QString::number(figure.shading.window.white, 'g', 3));
  return picture;
}

}  // namespace

void draw_label(QPainter& painter, QPointF corner, const QString& text, const QColor& colour) {
  if (text.isEmpty()) return;
  const QFontMetrics font = painter.fontMetrics();
  const QRectF box(corner, QSizeF(font.horizontalAdvance(text) + 10, font.height() + 4));
  painter.fillRect(box, kLabelShade);
  painter.setPen(colour);
  painter.drawText(box, Qt::AlignCenter, text);
}

void draw_scale_bar(QPainter& painter, const QRectF& area, double magnification,
                    std::optional<double> pixel_size_m) {
  const double per_point = pixel_size_m.value_or(1) / magnification;
  const double longest = per_point * area.width() * kScaleBarShare;
  // The longest bar that fits, of 1, 2 or 5 times a power of ten.
  const double decade = std::pow(10, std::floor(std::log10(longest)));
  const double length = decade * (longest >= 5 * decade ? 5 : (longest >= 2 * decade ? 2 : 1));
  const QString text = pixel_size_m ? length_text(length) : QObject::tr("%1 px").arg(length);
  const double bar = length / per_point;
  const double line = painter.fontMetrics().height();
  const QRectF box(area.left(), area.bottom() - 1.8 * line,
                   std::max<double>(bar, painter.fontMetrics().horizontalAdvance(text)) + line, 1.8 * line);
  painter.fillRect(box, kLabelShade);
  painter.setPen(Qt::white);
  painter.drawText(box.translated(line / 2, line / 8), text);
  painter.fillRect(QRectF(box.left() + line / 2, box.bottom() - line / 2, bar, line / 5), Qt::white);
}

QImage draw_figures(const std::vector<Figure>& figures) {
  constexpr int kGap = 8;
  std::vector<QImage> parts;
  QSize size(-kGap, 0);
  for (const Figure& figure : figures) {
    const QImage& part = parts.emplace_back(draw_figure(figure, figures.size() > 1));
    size = {size.width() + kGap + part.width(), std::max(size.height(), part.height())};
  }
  QImage picture(size, QImage::Format_RGB32);
  picture.fill(Qt::white);
  QPainter painter(&picture);
  int left = 0;
  for (const QImage& part : parts)
    painter.drawImage(std::exchange(left, left + part.width() + kGap), 0, part);
  return picture;
}

}  // namespace resqtomo::gui
