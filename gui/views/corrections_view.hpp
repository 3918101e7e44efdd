#pragma once

#include <QWidget>
#include <array>

#include "session/before_after.hpp"
#include "views/image_view.hpp"

class QComboBox;
class QLabel;
class QTreeWidget;

namespace resqtomo::gui {

class Session;

/// Lists what each correction did to the slice's data, and shows the chosen one: before, after and the
/// difference. It works only while it is visible.
class CorrectionsView : public QWidget {
  Q_OBJECT

 public:
  CorrectionsView(Session& session, Contrast* contrast, Viewport* viewport);

 protected:
  void showEvent(QShowEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  void fill_list();
  void start();
  void show_sides();
  void tell(const QString& words);

  Session& session_;
  QTreeWidget* list_;
  QLabel* expected_;
  QComboBox* domain_;
  std::array<QWidget*, 2> pages_{};                   // For the image and for the sinogram.
  std::array<std::array<ImageView*, 3>, 2> views_{};  // In each: before, after and the difference.
  std::array<BeforeAfter::Side, 2> sides_{};
};

}  // namespace resqtomo::gui
