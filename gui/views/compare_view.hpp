#pragma once

#include <QWidget>
#include <array>

#include "views/image_view.hpp"

class QComboBox;
class QLabel;

namespace resqtomo::gui {

class Session;

/// Any two of the results and the preview: side by side, under a wipe, or as their difference. It follows the
/// newest two until the user chooses.
class CompareView : public QWidget {
  Q_OBJECT

 public:
  CompareView(Session& session, Contrast* contrast, Viewport* viewport);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  enum Mode { kSideBySide, kWipe, kDifference };

  /// One of the two things that are compared.
  struct Side {
    Frame image;
    QString title;
    QString units;
    std::optional<double> pixel_size_m;
    QString place;
  };

  [[nodiscard]] Side side(int which) const;
  void fill_choices();
  void redraw();
  void show_difference(const Side& a, const Side& b);

  Session& session_;
  std::array<QComboBox*, 2> choices_{};
  QLabel* mismatch_;
  QComboBox* mode_;
  std::array<ImageView*, 2> views_{};
  ImageView* difference_;
  QWidget* pair_page_;
  QWidget* difference_page_;
  bool is_chosen_ = false;
  double wipe_share_ = 0.5;
};

}  // namespace resqtomo::gui
