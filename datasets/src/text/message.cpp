#include "resqtomo/datasets/message.hpp"

#include <algorithm>
#include <array>

namespace resqtomo::datasets {
namespace {

using PartKind = Message::Part::Kind;

/// It is followed by one byte, which counts the inserted messages.
constexpr char kInserted = '\x1A';

bool in_setting_name(char c) { return (c >= 'a' && c <= 'z') || c == '-'; }

struct ActionTexts {
  const char* name;
  const char* command;
};

/// In the order of `Message::Action`.
constexpr std::array<ActionTexts, 3> kActionTexts{
    {{"start again", "run again with --overwrite, and without --resume"},
     {"compare axes", "Compare centres with `resqtomo sweep`, then pass --center"},
     {"check scan", "the scan with `resqtomo info --check`"}}};

}  // namespace

const char* Message::name(Action action) { return kActionTexts.at(static_cast<std::size_t>(action)).name; }

Message Message::taking(Action action) {
  return Message(
      {{PartKind::action, kActionTexts.at(static_cast<std::size_t>(action)).command, name(action)}});
}

Message Message::stating(std::string name, std::string value) {
  return Message({{PartKind::setting, std::move(name), std::move(value)}});
}

std::string Message::insert(Message message, std::vector<Message>& inserted) {
  inserted.push_back(std::move(message));
  return {kInserted, static_cast<char>(inserted.size())};
}

void Message::read(std::string_view marked, const std::vector<Message>& inserted) {
  const auto take_inserted = [&]() -> const Message* {
    if (marked.size() < 2 || marked[0] != kInserted || marked[1] < 1 || marked[1] > std::ssize(inserted))
      return nullptr;
    const Message& message = inserted[marked[1] - 1];
    marked.remove_prefix(2);
    return &message;
  };
  for (bool starts_word = true; !marked.empty();) {
    const std::string_view lead = marked.starts_with("pass --") ? "pass --" : "--";
    if (starts_word && marked.starts_with(lead) && marked.size() > lead.size() &&
        (marked[lead.size()] == kInserted || in_setting_name(marked[lead.size()]))) {
      marked.remove_prefix(lead.size());
      const Message* given = take_inserted();
      const std::string name =
          given != nullptr ? given->text()
                           : std::string(marked.begin(), std::ranges::find_if_not(marked, in_setting_name));
      if (given == nullptr) marked.remove_prefix(name.size());
      parts_.push_back({lead == "--" ? PartKind::setting : PartKind::request, name});
      starts_word = false;
    } else if (const Message* message = take_inserted()) {
      parts_.insert(parts_.end(), message->parts_.begin(), message->parts_.end());
      starts_word = true;
    } else {
      if (parts_.empty() || parts_.back().kind != PartKind::words) parts_.emplace_back();
      parts_.back().text += marked.front();
      starts_word = marked.front() == ' ' || marked.front() == '(';
      marked.remove_prefix(1);
    }
  }
}

std::string command_text(const Message::Part& part) {
  if (!part.names_setting()) return part.text;
  return fmt::format("{}--{}{}{}", part.kind == PartKind::request ? "pass " : "", part.text,
                     part.value.empty() ? "" : " ", part.value);
}

std::string Message::text() const {
  std::string all;
  for (const Part& part : parts_) all += command_text(part);
  return all;
}

std::vector<std::string> Message::settings() const {
  std::vector<std::string> names;
  for (const Part& part : parts_) {
    if (part.names_setting()) names.push_back(part.text);
  }
  return names;
}

Message join(std::span<const Message> messages, const char* separator) {
  Message all;
  for (const Message& message : messages)
    all = all.empty() ? message : Message("{}{}{}", all, separator, message);
  return all;
}

}  // namespace resqtomo::datasets
