#pragma once

#include <QDialog>

#include "resqtomo/datasets/frame_stack.hpp"

class QSpinBox;

namespace resqtomo::gui {

class Session;

/// Asks which slices a volume is to have.
class VolumeDialog : public QDialog {
  Q_OBJECT

 public:
  VolumeDialog(datasets::Index rows, QWidget* parent);

  [[nodiscard]] datasets::Interval slices() const;

 private:
  QSpinBox* first_;
  QSpinBox* last_;
};

/// Asks for the slices and then for the file, and has the session write the volume. It returns at once.
void ask_volume(QWidget* parent, Session& session);

}  // namespace resqtomo::gui
