#pragma once

#include <QWidget>

namespace resqtomo::gui {

/// What the window shows until a scan is opened. Its two buttons trigger the given actions.
class WelcomePage : public QWidget {
  Q_OBJECT

 public:
  WelcomePage(QAction* open, QAction* demo);
};

}  // namespace resqtomo::gui
