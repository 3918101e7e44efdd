#pragma once

#include <fmt/core.h>

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace resqtomo::datasets {

/// A fault in what the user gave: a file, a flag or a setting. The message names the cause and the cure.
class InputError : public std::invalid_argument {
 public:
  template <typename... Arguments>
  explicit InputError(fmt::format_string<Arguments...> format, Arguments&&... arguments)
      : std::invalid_argument(fmt::format(format, std::forward<Arguments>(arguments)...)) {}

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
class OutputError : public std::runtime_error {
 public:
  template <typename... Arguments>
  explicit OutputError(fmt::format_string<Arguments...> format, Arguments&&... arguments)
      : std::runtime_error(fmt::format(format, std::forward<Arguments>(arguments)...)) {}
};

/// Why the last system call failed.
inline std::string errno_text() { return std::generic_category().message(errno); }

}  // namespace resqtomo::datasets
