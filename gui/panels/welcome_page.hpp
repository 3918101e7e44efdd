#pragma once

#include <QWidget>

namespace resqtomo::gui {

class Session;

/// What the window shows until a scan is opened.
class WelcomePage : public QWidget {
  Q_OBJECT

 public:
  explicit WelcomePage(Session& session);

 Q_SIGNALS:
  void open_wanted();
  void demo_wanted();
};

}  // namespace resqtomo::gui
