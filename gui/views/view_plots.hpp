#pragma once

#include <QWidget>

#include "session/preview.hpp"

class QPushButton;

namespace resqtomo::gui {

class Plot;
class Session;

/// The residual and the shift of each view. A click picks a view, which can then be left out.
class ViewPlots : public QWidget {
  Q_OBJECT

 public:
  explicit ViewPlots(Session& session);

  /// Marks one of the chosen views.
  void mark(Index view);

 Q_SIGNALS:
  void picked(resqtomo::gui::Index view);

 private:
  void show_preview(const Preview& preview);
  void pick(double recorded_view, double reach, const std::vector<double>& heights);

  Session& session_;
  Plot* misfits_;
  Plot* shifts_;
  QPushButton* leave_out_;
  std::vector<Index> recorded_;  // The number that the file gives each chosen view.
  std::vector<double> misfit_values_;
  std::vector<double> shift_values_;
  Index marked_view_ = -1;  // Among the chosen ones.
};

}  // namespace resqtomo::gui
