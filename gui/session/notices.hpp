#pragma once

#include <QObject>

#include "session/error.hpp"

namespace resqtomo::gui {

/// What the user is being told: a line of status, and the latest error.
class Notices : public QObject {
  Q_OBJECT

 public:
  [[nodiscard]] const QString& status() const { return status_; }
  [[nodiscard]] const Error& error() const { return error_; }

  void set_status(const QString& status) {
    status_ = status;
    Q_EMIT status_changed(status_);
  }

  void set_error(const Error& error) {
    error_ = error;
    Q_EMIT error_changed(error_);
  }

  void clear_error() { set_error({}); }

 Q_SIGNALS:
  void status_changed(const QString& status);
  void error_changed(const resqtomo::gui::Error& error);

 private:
  QString status_;
  Error error_;
};

}  // namespace resqtomo::gui
