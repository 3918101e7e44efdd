#pragma once

#include <QChartView>
#include <vector>

class QAbstractAxis;
class QValueAxis;

namespace resqtomo::gui {

/// A small chart that follows the palette and fits its axes to its curves.
class Plot : public QChartView {
 public:
  struct Curve {
    QList<QPointF> points;
    QColor colour;
  };

  Plot(const QString& name, const QString& title, bool logarithmic);

  void show_curves(std::vector<Curve> curves);

 protected:
  void changeEvent(QEvent* event) override;

 private:
  void follow_palette();

  bool logarithmic_;
  QValueAxis* x_;
  QAbstractAxis* y_ = nullptr;
};

}  // namespace resqtomo::gui
