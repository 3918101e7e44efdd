#pragma once

#include <QWidget>
#include <array>
#include <optional>

#include "session/frame.hpp"

class QCheckBox;
class QLabel;
class QLineEdit;

namespace resqtomo::gui {

class Histogram;

/// The values at the two ends of a volume's integers, set on the histogram of one slice.
class RangePicker : public QWidget {
  Q_OBJECT

 public:
  explicit RangePicker(Frame slice);

  /// Empty if the volume's own least and greatest values are to be used.
  [[nodiscard]] std::optional<std::array<double, 2>> range() const;
  [[nodiscard]] bool is_valid() const;

 Q_SIGNALS:
  void changed();

 private:
  void display();

  Frame slice_;
  QCheckBox* is_stated_;
  Histogram* histogram_;
  std::array<QLineEdit*, 2> ends_{};
  QLabel* clipped_;
};

}  // namespace resqtomo::gui
