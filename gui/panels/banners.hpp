#pragma once

#include <QFrame>

#include "session/notices.hpp"

class QHBoxLayout;
class QLabel;

namespace resqtomo::gui {

class Session;

/// A message on a coloured band, with buttons. It is hidden while it has none.
class Banner : public QFrame {
  Q_OBJECT

 public:
  /// The label has `name` as its object name, and the buttons that name with "-0", "-1" and so on.
  Banner(const QString& name, const QColor& background, const QColor& text);

  void set_colours(const QColor& background, const QColor& text);
  void display(const Advice& advice);

 Q_SIGNALS:
  void dismissed();

 private:
  QLabel* text_;
  QHBoxLayout* buttons_;
};

/// The session's error, its doubts about the image, and its advice.
class Banners : public QWidget {
  Q_OBJECT

 public:
  explicit Banners(Session& session);

  /// Doubts concern the slice, so they are shown only beside it.
  void set_shows_doubts(bool shows);

 private:
  void show_error();
  void show_doubts();

  Session& session_;
  Banner* error_;
  Banner* doubts_;
  bool shows_doubts_ = true;
  QString dismissed_doubts_;
};

}  // namespace resqtomo::gui
