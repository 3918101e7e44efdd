#pragma once

#include <QWidget>
#include <array>

#include "resqtomo/solver/result.hpp"

namespace resqtomo::gui {

class Plot;

/// The convergence of this run and of the last few, and the line profile.
class Plots : public QWidget {
  Q_OBJECT

 public:
  using Run = std::vector<solver::IterationSummary>;

  Plots();

  /// The run so far turns grey, and stays for comparison.
  void begin_run();
  void extend_run(const Run& steps);
  void drop_run();
  void clear();

  /// Oldest first.
  [[nodiscard]] const std::vector<Run>& runs() const { return runs_; }
  [[nodiscard]] std::string to_csv() const;

  /// The values along a line in the image and in its back-projection. With none the plot is hidden.
  void show_profile(const QList<QPointF>& image, const QList<QPointF>& back_projection);

 private:
  void redraw();

  std::vector<Run> runs_;
  std::array<Plot*, 3> convergence_{};
  Plot* profile_;
};

}  // namespace resqtomo::gui
