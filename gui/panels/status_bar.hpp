#pragma once

#include <QStatusBar>

namespace resqtomo::gui {

class Session;
class Viewer;

/// The session's status, the value under the mouse, and the progress of a volume.
class StatusBar : public QStatusBar {
  Q_OBJECT

 public:
  StatusBar(Session& session, const Viewer& viewer);
};

}  // namespace resqtomo::gui
