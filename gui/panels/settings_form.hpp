#pragma once

#include <QWidget>
#include <map>

#include "panels/bounds_panel.hpp"
#include "resqtomo/app/plan.hpp"

class QFormLayout;
class QSlider;

namespace resqtomo::gui {

/// Every setting that decides the image: the bounds first, then the common ones, and the rest folded away.
class SettingsForm : public QWidget {
  Q_OBJECT

 public:
  SettingsForm();

  /// The last valid value of each setting.
  [[nodiscard]] const app::Settings& settings() const { return settings_; }

  /// Shows other settings, and emits nothing.
  void set_settings(const app::Settings& settings);

  /// Shows what the automatic settings have come to.
  void show_plan(const app::Plan& plan);

  [[nodiscard]] bool valid() const;
  [[nodiscard]] FieldEditor& editor(const std::string& name) { return *editors_.at(name); }
  [[nodiscard]] BoundsPanel& bounds() { return *bounds_; }

 Q_SIGNALS:
  void changed(const resqtomo::app::Field& field);
  void validity_changed();

 private:
  FieldEditor* make_editor(const std::string& name);
  void add_row(QFormLayout* form, const std::string& name, std::initializer_list<QWidget*> extras = {});
  QWidget* common_settings();
  QWidget* folded(const QString& title, std::initializer_list<app::Group> groups);
  void apply(FieldEditor& source, const QString& text);
  void display_companions();

  app::Settings settings_;
  std::map<std::string, FieldEditor*> editors_;
  BoundsPanel* bounds_;
  QSlider* strength_;
  double found_center_ = 0;
};

}  // namespace resqtomo::gui
