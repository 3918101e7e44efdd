#pragma once

#include <QGroupBox>
#include <array>

#include "panels/field_editor.hpp"
#include "views/histogram.hpp"

class QCheckBox;

namespace resqtomo::gui {

class SliceRun;

/// The two bounds. The check boxes and the histogram's handles only type into their editors.
class BoundsPanel : public QGroupBox {
  Q_OBJECT

 public:
  BoundsPanel(const SliceRun& slice, FieldEditor* lower, FieldEditor* upper);

  void display(const app::Settings& settings);

 private:
  void show_automatic_bound(const SliceRun& slice);

  /// A back-projection has no bounds, so it gives the histogram its axis, and the upper bound a first value.
  void fit_to(const Frame& back_projection);
  void suggest_upper(const Frame& image);

  Histogram* histogram_;
  std::array<FieldEditor*, 2> editors_;
  std::array<QCheckBox*, 2> switches_{};
  bool is_automatic_ = true;                        // The lower bound.
  std::array<QString, 2> remembered_{"auto", "1"};  // What a bound takes when it is turned on.
};

}  // namespace resqtomo::gui
