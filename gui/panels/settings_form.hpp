#pragma once

#include <QWidget>
#include <map>

#include "panels/bounds_panel.hpp"
#include "resqtomo/app/plan.hpp"

class QFormLayout;
class QSlider;

namespace resqtomo::gui {

class Session;

/// Every setting that decides the image: the bounds first, then the common ones, and the rest folded away.
class SettingsForm : public QWidget {
  Q_OBJECT

 public:
  explicit SettingsForm(Session& session);

 private:
  FieldEditor* make_editor(const std::string& name);
  void add_row(QFormLayout* form, const std::string& name, std::initializer_list<QWidget*> extras = {});
  QWidget* common_settings();
  QWidget* folded(const QString& title, std::initializer_list<app::Group> groups);

  /// Updates the controls that show a setting beside its editor: the bounds' handles and the slider.
  void display_companions();

  /// Shows what the automatic settings have come to.
  void show_plan(const app::Plan& plan);

  SettingsModel& settings_;
  std::map<std::string, FieldEditor*> editors_;
  BoundsPanel* bounds_;
  QSlider* strength_;
  double found_center_ = 0;  // Where the first nudge of an automatic axis starts.
};

}  // namespace resqtomo::gui
