#pragma once

#include <QTimer>
#include <QWidget>

#include "views/image_view.hpp"

class QLabel;

namespace resqtomo::gui {

class Histogram;
class Plot;
class Session;

/// Beside a volume: the histogram of its values, the values along a line, and how its slices converged.
class VolumePlots : public QWidget {
  Q_OBJECT

 public:
  explicit VolumePlots(Session& session);

  /// `length` is in columns of the volume. With no points the plot is hidden.
  void show_profile(const QList<QPointF>& values, double length);

 private:
  void show_values();
  void show_convergence();

  Session& session_;
  Histogram* histogram_;
  QLabel* hint_;
  Plot* profile_;
  QWidget* of_run_;
  Plot* progress_;
  Plot* misfits_;
  Plot* iterations_;
  QTimer due_;
};

}  // namespace resqtomo::gui
