#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

#include "resqtomo/datasets/message.hpp"

namespace resqtomo::datasets {

/// What every error with a `Message` has. `what()` gives it in the command's terms.
class Explained {
 public:
  explicit Explained(Message message) : message_(std::move(message)) {}
  [[nodiscard]] const Message& message() const { return message_; }

 private:
  Message message_;
};

/// A fault in what the user gave: a file, a flag or a setting. The message names the cause and the cure.
class InputError : public Explained, public std::invalid_argument {
 public:
  template <typename... Arguments>
  explicit InputError(fmt::format_string<Arguments...> format, Arguments&&... arguments)
      : Explained(Message(format, std::forward<Arguments>(arguments)...)),
        std::invalid_argument(message().text()) {}

  /// The same error, marked with the setting that the user should change: a flag's name without the dashes.
  [[nodiscard]] InputError about(std::string setting) const {
    InputError marked = *this;
    marked.setting_ = std::move(setting);
    return marked;
  }

  /// The setting that the error concerns, or an empty text if it concerns none in particular.
  [[nodiscard]] const std::string& setting() const { return setting_; }

 private:
  std::string setting_;
};

/// A result could not be written.
class OutputError : public Explained, public std::runtime_error {
 public:
  template <typename... Arguments>
  explicit OutputError(fmt::format_string<Arguments...> format, Arguments&&... arguments)
      : Explained(Message(format, std::forward<Arguments>(arguments)...)),
        std::runtime_error(message().text()) {}
};

/// That of any exception.
inline Message message_of(const std::exception& error) {
  const auto* explained = dynamic_cast<const Explained*>(&error);
  return explained != nullptr ? explained->message() : Message("{}", std::string_view(error.what()));
}

/// Why the last system call failed.
inline std::string errno_text() { return std::generic_category().message(errno); }

}  // namespace resqtomo::datasets
