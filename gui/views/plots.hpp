#pragma once

#include <QWidget>
#include <array>

#include "session/history.hpp"

namespace resqtomo::gui {

class Plot;

/// The convergence of this run, with the last few in grey, and the line profile.
class Plots : public QWidget {
  Q_OBJECT

 public:
  explicit Plots(const History& history);

  /// The values along a line in the image and in its back-projection. With none the plot is hidden.
  void show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection);

 private:
  void redraw();

  const History& history_;
  std::array<Plot*, 3> convergence_{};
  Plot* profile_;
};

}  // namespace resqtomo::gui
