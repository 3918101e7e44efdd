#pragma once

#include <QWidget>

#include "resqtomo/app/settings.hpp"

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
  explicit FieldEditor(const std::string& name);

  [[nodiscard]] const app::Field& field() const { return field_; }
  [[nodiscard]] bool valid() const;

  /// Shows a value without emitting `edited`, and clears the error.
  void display(const app::Settings& settings);

  /// Acts as if the text had been typed.
  void enter(const QString& text);

  /// An empty message clears it.
  void show_error(const QString& message);

  /// What "auto" has come to, shown in the empty line.
  void show_automatic(const QString& value);

 Q_SIGNALS:
  void edited(const QString& text);

 private:
  void browse();

  const app::Field& field_;
  QString blank_;  // What an empty line stands for: "auto", "none", "off" or nothing.
  QComboBox* choices_ = nullptr;
  QCheckBox* switch_ = nullptr;
  QLineEdit* line_ = nullptr;
  QLabel* error_;
};

}  // namespace resqtomo::gui
