#pragma once

#include <QWidget>
#include <array>

class QLineEdit;

namespace resqtomo::gui {

class ImageView;

/// A view's colours, with the values that are shown as the two ends to type in.
class ColourBar : public QWidget {
  Q_OBJECT

 public:
  explicit ColourBar(ImageView& view);

 private:
  void show_window();
  void take_typed(int end);

  ImageView& view_;
  std::array<QLineEdit*, 2> ends_{};
};

/// The view with its colour bar below it.
QWidget* with_colour_bar(ImageView* view);

}  // namespace resqtomo::gui
