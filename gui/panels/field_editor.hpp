#pragma once

#include <QWidget>

#include "session/settings_model.hpp"

class QCheckBox;
class QComboBox;
class QLabel;
class QLineEdit;

namespace resqtomo::gui {

/// The control for one setting, made from its entry in `app::fields()`: a list, a check box or a line of
/// text, whose object name is the setting's. An error shows right below it.
class FieldEditor : public QWidget {
  Q_OBJECT

 public:
  FieldEditor(SettingsModel& settings, const std::string& name);

  [[nodiscard]] const app::Field& field() const { return field_; }

  /// Acts as if the text had been typed.
  void enter(const QString& text);

  /// What "auto" has come to, shown in the empty line.
  void show_automatic(const QString& value);

 private:
  QWidget* make_control();
  void make_line();
  void browse();
  void show_value();
  void show_entered(const QString& text);
  void show_error();

  SettingsModel& settings_;
  const app::Field& field_;
  QString blank_;  // What an empty line stands for: "auto", "none", "off" or nothing.
  QComboBox* choices_ = nullptr;
  QCheckBox* switch_ = nullptr;
  QLineEdit* line_ = nullptr;
  QLabel* error_;
};

}  // namespace resqtomo::gui
