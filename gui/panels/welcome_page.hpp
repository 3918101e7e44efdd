#pragma once

#include <QWidget>

namespace resqtomo::gui {

/// What the window shows until a scan is opened.
class WelcomePage : public QWidget {
  Q_OBJECT

 public:
  WelcomePage();

 Q_SIGNALS:
  void open_wanted();
  void demo_wanted();
};

}  // namespace resqtomo::gui
