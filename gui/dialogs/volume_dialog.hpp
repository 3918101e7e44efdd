#pragma once

#include <QDialog>

#include "session/volume_estimate.hpp"

class QComboBox;
class QDoubleSpinBox;
class QFormLayout;
class QLabel;
class QLineEdit;
class QSpinBox;

namespace resqtomo::gui {

class RangePicker;
class Session;

/// Asks where and how a volume is to be written, says what that will take, and puts it in the queue.
class VolumeDialog : public QDialog {
  Q_OBJECT

 public:
  /// The session must have the preview of its present settings.
  VolumeDialog(Session& session, QWidget* parent);

 private:
  void add_output_rows(QFormLayout& form);
  void add_machine_rows(QFormLayout& form);
  void add_buttons(QFormLayout& form);
  void browse();
  void follow_name();
  void follow_format();
  [[nodiscard]] QString output() const;
  [[nodiscard]] VolumeJob job() const;
  void update_estimate();
  void start();
  void go_on();

  Session& session_;
  app::Plan plan_;
  app::Series series_;
  VolumeJob usual_;  // For all that the dialog does not ask.
  VolumeEstimate& estimate_;
  QString timing_error_;
  QLineEdit* output_;
  QComboBox* format_;
  QComboBox* depth_;
  RangePicker* range_;
  QSpinBox* first_;
  QSpinBox* last_;
  QSpinBox* threads_;
  QDoubleSpinBox* memory_;
  QLabel* needs_;
  QLabel* caution_;
  QPushButton* start_ = nullptr;
  QPushButton* go_on_ = nullptr;
};

/// Shows the dialog, and returns at once.
QDialog* ask_volume(QWidget* parent, Session& session);

}  // namespace resqtomo::gui
