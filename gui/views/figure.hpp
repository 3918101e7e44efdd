// What is written on an image, on the screen and in a saved picture.
#pragma once

#include <optional>

#include "views/rendering.hpp"

class QPainter;

namespace resqtomo::gui {

/// White text on a dark patch, whose top left corner is at `corner`.
void draw_label(QPainter& painter, QPointF corner, const QString& text, const QColor& colour = Qt::white);

/// In the bottom left corner of `area`, where a pixel of the frame is `magnification` wide.
void draw_scale_bar(QPainter& painter, const QRectF& area, double magnification,
                    std::optional<double> pixel_size_m);

/// All that a saved picture shows.
struct Figure {
  Frame frame;
  Shading shading;
  double row_height = 1;  ///< Over the width of a column.
  bool has_scale = true;  ///< False if the frame's width is no length.
  std::optional<double> pixel_size_m{};
  QString units{};
  QString title{};
  QRect part{};  ///< Of the frame.
};

/// Each frame's part with its scale bar, and its colour bar below. Several stand side by side, with their
/// titles. Any thread may call it.
QImage draw_figures(const std::vector<Figure>& figures);

}  // namespace resqtomo::gui
