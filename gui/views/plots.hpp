#pragma once

#include <QWidget>
#include <array>

class QTabWidget;

namespace resqtomo::gui {

class Plot;
class SliceRun;

/// The trials of the prior, the convergence of this run with the last few in grey, and the line profile.
class Plots : public QWidget {
  Q_OBJECT

 public:
  explicit Plots(const SliceRun& slice);

  /// The values along a line in the image and in its back-projection. With none the plot is hidden.
  void show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection, double length);

 private:
  void redraw();
  void show_trials();

  const SliceRun& slice_;
  QTabWidget* tabs_;
  std::array<Plot*, 3> convergence_{};
  Plot* profile_;
  Plot* trials_;
  bool follows_trials_ = false;  // They were brought to the front, and give way to the first iterate.
};

}  // namespace resqtomo::gui
