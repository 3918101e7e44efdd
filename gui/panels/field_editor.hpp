#pragma once

#include <QWidget>

#include "session/effects.hpp"
#include "session/settings_model.hpp"

class QLabel;

namespace resqtomo::gui {

class Control;
class Session;

/// Ties the control of one setting to the session. While the setting is the cause of an error, it has a red
/// frame, and nothing moves.
class FieldEditor : public QWidget {
  Q_OBJECT

 public:
  FieldEditor(Session& session, const std::string& name);

  [[nodiscard]] const app::Field& field() const { return field_; }
  [[nodiscard]] bool is_marked() const { return marked_; }

  /// Acts as if the text had been typed.
  void enter(const QString& text);

  /// What "auto" has come to, or nothing.
  void show_found(const QString& value);

  /// A new label with the setting's name and its help.
  [[nodiscard]] QLabel* make_label();

 Q_SIGNALS:
  /// It has become the cause of an error, and should be brought into sight.
  void marked();

 protected:
  void paintEvent(QPaintEvent* event) override;

 private:
  void show_value();
  void show_error();

  /// An automatic correction says what it did.
  void show_effect(const std::vector<Effect>& effects);

  Session& session_;
  const app::Field& field_;
  Control* control_;
  bool marked_ = false;
};

}  // namespace resqtomo::gui
