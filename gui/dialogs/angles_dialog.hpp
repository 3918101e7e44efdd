#pragma once

#include <QString>
#include <functional>
#include <optional>

class QWidget;

namespace resqtomo::gui {

/// Evenly spaced angles, in degrees.
struct AngleRange {
  double first = 0;
  double last = 180;
  bool includes_last = true;

  /// From and to the text of the setting.
  static std::optional<AngleRange> parse(const QString& text);
  [[nodiscard]] QString text() const;
};

/// It returns at once. The receiver is called unless the dialog is cancelled.
void ask_angles(QWidget* parent, const AngleRange& start, std::function<void(const AngleRange&)> receiver);

}  // namespace resqtomo::gui
