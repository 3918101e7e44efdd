#pragma once

#include <QLabel>

namespace resqtomo::gui {

class Notices;

/// Shows the session's error across the window, and is hidden while there is none.
class ErrorBanner : public QLabel {
  Q_OBJECT

 public:
  explicit ErrorBanner(const Notices& notices);
};

}  // namespace resqtomo::gui
