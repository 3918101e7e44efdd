#pragma once

#include <QChartView>
#include <vector>

class QAbstractAxis;
class QValueAxis;

namespace resqtomo::gui {

/// A small chart that follows the palette and fits its axes to its curves.
class Plot : public QChartView {
  Q_OBJECT

 public:
  struct Curve {
    QList<QPointF> points;
    QColor colour;
    QString name{};  ///< For the legend. A curve without one is not in it.
    Qt::PenStyle style = Qt::SolidLine;
    bool shows_points = false;
  };

  /// `across` names the horizontal axis.
  Plot(const QString& name, const QString& title, const QString& across, bool logarithmic);

  /// The vertical axis of a linear plot reaches at least this far, so that noise does not fill it.
  void set_least_range(double low, double high) { least_range_ = {low, high}; }
  void set_titles(const QString& title, const QString& across);
  void show_curves(std::vector<Curve> curves);

  /// Draws a vertical line there, or none.
  void mark(std::optional<double> x);

 Q_SIGNALS:
  /// `reach` is how much of the horizontal axis lies within a few pixels of the click.
  void clicked(double x, double reach);

 protected:
  void changeEvent(QEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void drawForeground(QPainter* painter, const QRectF& area) override;

 private:
  void follow_palette();

  bool logarithmic_;
  QValueAxis* x_;
  QAbstractAxis* y_ = nullptr;
  std::pair<double, double> least_range_{0, 0};
  std::optional<double> mark_;
};

}  // namespace resqtomo::gui
