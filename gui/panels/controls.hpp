// The widgets in which settings are edited. Each translates between what the user sees and the text that the
// setting's flag takes.
#pragma once

#include <QWidget>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::gui {

/// Its main widget has the setting's name as its object name.
class Control : public QWidget {
  Q_OBJECT

 public:
  virtual void show_text(const QString& text) = 0;

  /// What the automatic value has come to. It is empty while that is unknown.
  virtual void show_found(const QString& /*value*/) {}

  /// Where dialogs that ask for a file start.
  void set_folder(const QString& folder) { folder_ = folder; }

 Q_SIGNALS:
  void entered(const QString& text);

 protected:
  /// Enters the path of the file that the user then chooses, or a pattern for several.
  void ask_for_file(const app::Field& field);

 private:
  QString folder_;
};

Control* make_control(const app::Field& field);

// `make_control` chooses among these.
Control* make_switch(const app::Field& field);
Control* make_list(const app::Field& field);
Control* make_direction_list(const app::Field& field);
Control* make_angles_list(const app::Field& field);
Control* make_line(const app::Field& field);
Control* make_views_line(const app::Field& field);
Control* make_length(const app::Field& field);
Control* make_range(const app::Field& field);

}  // namespace resqtomo::gui
