#pragma once

#include <QObject>
#include <functional>
#include <vector>

#include "session/error.hpp"

namespace resqtomo::gui {

/// A message with buttons for what can be done about it.
struct Advice {
  struct Action {
    QString label;
    std::function<void()> take;
  };

  QString message{};  ///< Empty if there is no advice.
  std::vector<Action> actions{};
  bool warns = false;  ///< Something has gone wrong, or may.
};

/// What the user is being told: a line of status, the latest error, and the latest advice.
class Notices : public QObject {
  Q_OBJECT

 public:
  [[nodiscard]] const QString& status() const { return status_; }
  [[nodiscard]] const Error& error() const { return error_; }
  [[nodiscard]] const Advice& advice() const { return advice_; }

  void set_status(const QString& status) {
    status_ = status;
    Q_EMIT status_changed(status_);
  }

  void set_error(const Error& error) {
    error_ = error;
    Q_EMIT error_changed(error_);
  }

  void clear_error() { set_error({}); }

  void set_advice(Advice advice) {
    advice_ = std::move(advice);
    Q_EMIT advice_changed();
  }

 Q_SIGNALS:
  void status_changed(const QString& status);
  void error_changed(const resqtomo::gui::Error& error);
  void advice_changed();

 private:
  QString status_;
  Error error_;
  Advice advice_;
};

}  // namespace resqtomo::gui
