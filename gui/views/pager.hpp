#pragma once

#include <QWidget>

#include "session/stack_reader.hpp"
#include "views/image_view.hpp"

class QSlider;

namespace resqtomo::gui {

/// A view with a slider that pages through a stack. It reads only while it is visible.
class Pager : public QWidget {
  Q_OBJECT

 public:
  /// `caption` has %1 for the frame's number and %2 for the last.
  Pager(const QString& name, QString caption);

  void set_stack(datasets::Stack stack, std::optional<double> pixel_size_m = {});

 Q_SIGNALS:
  void failed(const resqtomo::gui::Error& error);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  void load();
  void show_page(const Frame& frame, Index index);

  ImageView* view_;
  QSlider* slider_;
  QString caption_;
  datasets::Stack stack_;
  StackReader reader_;
};

}  // namespace resqtomo::gui
