#pragma once

#include <QWidget>

#include "resqtomo/datasets/members.hpp"

class QLabel;
class QSlider;

namespace resqtomo::gui {

/// Chooses a frame or a channel. It is hidden while there is no series.
class MemberSlider : public QWidget {
  Q_OBJECT

 public:
  explicit MemberSlider(const QString& name);

  /// It does not emit `chosen`.
  void display(const datasets::Members& members, datasets::Index member);

 Q_SIGNALS:
  void chosen(resqtomo::datasets::Index member);

 private:
  void show_name();

  datasets::Members members_;
  QLabel* name_;
  QSlider* slider_;
};

}  // namespace resqtomo::gui
