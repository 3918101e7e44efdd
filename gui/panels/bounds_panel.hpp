#pragma once

#include <QGroupBox>
#include <array>

#include "panels/field_editor.hpp"
#include "views/histogram.hpp"

class QCheckBox;

namespace resqtomo::gui {

/// The two bounds. The check boxes and the histogram's handles only type into their editors.
class BoundsPanel : public QGroupBox {
  Q_OBJECT

 public:
  BoundsPanel(FieldEditor* lower, FieldEditor* upper);

  void display(const app::Settings& settings);

  /// `back_projection` has no bounds, so it gives the histogram its axis, and a first value for the upper
  /// bound.
  void fit_to(const Frame& back_projection);
  [[nodiscard]] Histogram& histogram() { return *histogram_; }

 private:
  Histogram* histogram_;
  std::array<FieldEditor*, 2> editors_;
  std::array<QCheckBox*, 2> switches_{};
  std::array<QString, 2> remembered_{"0", "1"};  // What a bound takes when it is turned on.
};

}  // namespace resqtomo::gui
