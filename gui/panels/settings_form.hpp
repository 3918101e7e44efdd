#pragma once

#include <QWidget>

class QSlider;

namespace resqtomo::gui {

class BoundsPanel;
class Session;

/// The settings that are tuned on a slice: the bounds first, then the common ones, and the rest folded away.
class SettingsForm : public QWidget {
  Q_OBJECT

 public:
  /// It takes every setting that has no editor in `scan_panel`.
  SettingsForm(Session& session, const QWidget& scan_panel);

 private:
  QWidget* common_settings();

  /// Updates the controls that show a setting beside its editor: the bounds' handles and the slider.
  void display_companions();

  /// Shows what the automatic settings have come to.
  void show_plan();

  Session& session_;
  BoundsPanel* bounds_;
  QSlider* strength_;
};

}  // namespace resqtomo::gui
