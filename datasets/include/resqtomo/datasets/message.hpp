#pragma once

#include <fmt/format.h>

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace resqtomo::datasets {

/// A sentence for the user, in parts, so that the command, Python and the window can each name settings and
/// actions in their own terms.
class Message {
 public:
  /// What each front end does in another way.
  enum class Action { start_again, compare_axes, check_scan };

  struct Part {
    enum class Kind {
      words,
      value,    ///< Text from the user or a file, which is never reworded.
      setting,  ///< A setting's name, and perhaps a value for it.
      request,  ///< Tells the user to give that setting.
      action,   ///< The text is the command's way, and the value is the action's `name`.
    };

    Kind kind = Kind::words;
    std::string text{};
    std::string value{};

    [[nodiscard]] bool names_setting() const { return kind == Kind::setting || kind == Kind::request; }
    bool operator==(const Part&) const = default;
  };

  Message() = default;
  explicit Message(std::vector<Part> parts) : parts_(std::move(parts)) {}

  /// In the format, `--name` and `--{}` stand for a setting, and `pass --name` requests it. An argument may
  /// be another message or an action. A string is a value, but a C string is more of the format.
  template <typename... Arguments>
  explicit Message(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    std::vector<Message> inserted;
    std::tuple marked{marker_for(arguments, inserted)...};
#if FMT_VERSION >= 100000
    const fmt::string_view pattern = format.get();
#else
    const fmt::string_view pattern = format;
#endif
    std::apply([&](auto&... all) { read(fmt::vformat(pattern, fmt::make_format_args(all...)), inserted); },
               marked);
  }

  static const char* name(Action action);

  /// As `--name value`.
  static Message stating(std::string name, std::string value);

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  [[nodiscard]] bool empty() const { return parts_.empty(); }

  /// In the command's terms.
  [[nodiscard]] std::string text() const;

  /// The settings that it names, in order.
  [[nodiscard]] std::vector<std::string> settings() const;

  bool operator==(const Message&) const = default;

 private:
  template <typename Argument>
  static auto marker_for(const Argument& argument, std::vector<Message>& inserted) {
    if constexpr (std::is_same_v<Argument, Message>) {
      return insert(argument, inserted);
    } else if constexpr (std::is_same_v<Argument, Action>) {
      return insert(taking(argument), inserted);
    } else if constexpr (std::is_same_v<Argument, std::string> ||
                         std::is_same_v<Argument, std::string_view>) {
      return insert(Message({{Part::Kind::value, std::string(argument)}}), inserted);
    } else {
      return std::decay_t<const Argument>(argument);
    }
  }

  static Message taking(Action action);

  /// Returns a mark that stands for the message until `read` puts it in its place.
  static std::string insert(Message message, std::vector<Message>& inserted);
  void read(std::string_view marked, const std::vector<Message>& inserted);

  std::vector<Part> parts_;
};

Message join(std::span<const Message> messages, const char* separator);

/// How a front end says a message.
using Wording = std::function<std::string(const Message&)>;

/// One part in the command's terms.
std::string command_text(const Message::Part& part);

}  // namespace resqtomo::datasets

template <>
struct fmt::formatter<resqtomo::datasets::Message> : formatter<std::string_view> {
  auto format(const resqtomo::datasets::Message& message, format_context& context) const {
    return formatter<std::string_view>::format(message.text(), context);
  }
};

template <>
struct fmt::formatter<resqtomo::datasets::Message::Action> : formatter<resqtomo::datasets::Message> {
  auto format(resqtomo::datasets::Message::Action action, format_context& context) const {
    using resqtomo::datasets::Message;
    return formatter<Message>::format(Message("{}", action), context);
  }
};
