#pragma once

#include <QStatusBar>

namespace resqtomo::gui {

class Session;

/// The session's status, the value under the mouse, and the progress of a volume.
class StatusBar : public QStatusBar {
  Q_OBJECT

 public:
  /// It reads out every image view in `workspace`.
  StatusBar(Session& session, const QWidget& workspace);
};

}  // namespace resqtomo::gui
