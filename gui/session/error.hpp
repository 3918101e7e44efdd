#pragma once

#include <QString>
#include <exception>
#include <string>

#include "resqtomo/datasets/error.hpp"
#include "session/labels.hpp"

namespace resqtomo::gui {

/// A failure to show to the user. Code decides by `setting`, and never by the words of `message`.
struct Error {
  QString message;      ///< Empty if there is no error.
  std::string setting;  ///< The name of the field that it concerns, or empty if it concerns none.

  explicit operator bool() const { return !message.isEmpty(); }
};

inline Error to_error(const std::exception& exception) {
  const auto* input = dynamic_cast<const datasets::InputError*>(&exception);
  return {with_labels(datasets::message_of(exception)), input != nullptr ? input->setting() : std::string()};
}

}  // namespace resqtomo::gui
