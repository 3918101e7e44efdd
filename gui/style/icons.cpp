#include "style/icons.hpp"

#include <QApplication>
#include <QIconEngine>
#include <QPainter>
#include <QPalette>

#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

constexpr double kIconGrid = 24;
constexpr double kIconStroke = 1.9;

/// Shapes on a square grid, with semicolons between them. "L" is a line through points, "F" a filled polygon,
/// and "O" a circle with its middle and radius.
const char* shapes_of(Symbol symbol) {
  switch (symbol) {
    case Symbol::cancel:
      return "O 12 12 9;L 6 18 18 6";
    case Symbol::check:
      return "O 12 12 9;L 8 12 11 15 16 9";
    case Symbol::close:
      return "L 7 7 17 17;L 7 17 17 7";
    case Symbol::contrast:
      return "O 12 12 8;F 12 4 16 5 19 8 20 12 19 16 16 19 12 20";
    case Symbol::erase:
      return "L 9 20 3 14 14 3 21 10 11 20 9 20 21 20;L 8 9 15 16";
    case Symbol::help:
      return "O 12 12 9.5;L 9 9.5 10 7.5 12 7 14 7.5 15 9.5 14 11.3 12 12.3 12 14;L 12 17 12 17.1";
    case Symbol::left:
      return "L 15 6 9 12 15 18";
    case Symbol::level:
      return "L 3 19 21 19;L 3 19 18 6;L 14 19 13.5 15.5 11.5 12.5";
    case Symbol::logo:
      return "O 12 12 10;O 9 10 3;O 15.5 14.5 2";
    case Symbol::look:
      return "L 3 3 21 3 21 21 3 21 3 3;L 14 3 14 21;L 3 14 21 14";
    case Symbol::menu:
      return "L 7 10 12 15 17 10";
    case Symbol::open:
      return "L 3 19 3 5 9 5 11 8 19 8 19 11;L 3 19 19 19 22 11 6 11 3 19";
    case Symbol::paint:
      return "L 4 20 5 15 17 3 21 7 9 19 4 20;L 14 6 18 10";
    case Symbol::pan:
      return "L 12 3 12 21;L 3 12 21 12;L 9 6 12 3 15 6;L 9 18 12 21 15 18;L 6 9 3 12 6 15;L 18 9 21 12 18 "
             "15";
    case Symbol::pause:
      return "F 7 6 9 6 9 18 7 18;F 15 6 17 6 17 18 15 18";
    case Symbol::profile:
      return "L 2 18 7 18 9 6 14 8 16 15 22 15";
    case Symbol::redo:
      return "L 15 5 20 10 15 15;L 20 10 9 10 6 11 4 14 5 18 8 20";
    case Symbol::region:
      return "L 4 9 4 5 8 5;L 16 5 20 5 20 9;L 20 15 20 19 16 19;L 8 19 4 19 4 15";
    case Symbol::right:
      return "L 9 6 15 12 9 18";
    case Symbol::run:
      return "F 7 5 19 12 7 19";
    case Symbol::save:
      return "L 12 3 12 15;L 7 10 12 15 17 10;L 4 16 4 20 20 20 20 16";
    case Symbol::stop:
      return "F 7 7 17 7 17 17 7 17";
    case Symbol::tiles:
      return "L 2 7 22 7 22 17 2 17 2 7;L 9 7 9 17;L 15 7 15 17";
    case Symbol::tune:
      return "L 3 7 6 7;O 9 7 2.5;L 12 7 21 7;L 3 17 12 17;O 15 17 2.5;L 18 17 21 17";
    case Symbol::undo:
      return "L 9 5 4 10 9 15;L 4 10 15 10 18 11 20 14 19 18 16 20";
    case Symbol::volume:
      return "L 12 2 21 7 21 17 12 22 3 17 3 7 12 2;L 3 7 12 12 21 7;L 12 12 12 22";
  }
  return "";
}

void draw_shape(QPainter& painter, const QStringList& words) {
  QPolygonF points;
  for (qsizetype i = 1; i + 1 < words.size(); i += 2)
    points << QPointF(words[i].toDouble(), words[i + 1].toDouble());
  painter.setBrush(words.front() == "F" ? QBrush(painter.pen().color()) : QBrush());
  if (words.front() == "O") {
    painter.drawEllipse(points.front(), words.back().toDouble(), words.back().toDouble());
  } else if (words.front() == "F") {
    painter.drawPolygon(points);
  } else {
    painter.drawPolyline(points);
  }
}

class LineIcon final : public QIconEngine {
 public:
  explicit LineIcon(Symbol symbol) : symbol_(symbol) {}

  [[nodiscard]] QIconEngine* clone() const override { return new LineIcon(symbol_); }

  void paint(QPainter* painter, const QRect& box, QIcon::Mode mode, QIcon::State /*state*/) override {
    const bool disabled = mode == QIcon::Disabled;
    QColor colour =
        QApplication::palette().color(disabled ? QPalette::Disabled : QPalette::Active, QPalette::ButtonText);
    if (!disabled && (symbol_ == Symbol::run || symbol_ == Symbol::logo)) colour = kCurrentColour;
    painter->save();
    painter->setRenderHint(QPainter::Antialiasing);
    painter->translate(box.topLeft());
    painter->scale(box.width() / kIconGrid, box.height() / kIconGrid);
    painter->setPen(QPen(colour, kIconStroke, Qt::SolidLine, Qt::RoundCap, Qt::RoundJoin));
    for (const QString& shape : QString(shapes_of(symbol_)).split(';'))
      draw_shape(*painter, shape.split(' '));
    painter->restore();
  }

  QPixmap pixmap(const QSize& size, QIcon::Mode mode, QIcon::State state) override {
    QPixmap drawn(size);
    drawn.fill(Qt::transparent);
    QPainter painter(&drawn);
    paint(&painter, drawn.rect(), mode, state);
    return drawn;
  }

 private:
  Symbol symbol_;
};

}  // namespace

QIcon icon(Symbol symbol) { return QIcon(new LineIcon(symbol)); }

}  // namespace resqtomo::gui
