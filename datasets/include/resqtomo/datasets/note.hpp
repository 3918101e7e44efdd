// What a run tells its user beside its result.
#pragma once

#include <algorithm>
#include <optional>

#include "resqtomo/datasets/message.hpp"

namespace resqtomo::datasets {

enum class Severity {
  assumption,  ///< Something had to be assumed, or was done to the data.
  warning,     ///< The result may not be what the user wants.
  doubt,       ///< A warning that the result may be wrong. `--strict` turns it into an error.
};

/// A change of one setting that may remove the cause of a note.
struct Cure {
  std::string setting;  ///< A flag's name without the dashes.
  std::string value;    ///< As the flag takes it.
  std::string manner;   ///< Completes "Try it ...", such as "over 360 degrees".

  bool operator==(const Cure&) const = default;
};

struct Note {
  /// It concerns the first setting that the text names.
  Note(Severity how_severe, Message message) : severity(how_severe), text(std::move(message)) {
    if (const std::vector<std::string> named = text.settings(); !named.empty()) setting = named.front();
  }

  /// Whether the text names a setting, in any place.
  [[nodiscard]] bool names(const std::string& name) const {
    return std::ranges::count(text.settings(), name) > 0;
  }

  bool operator==(const Note&) const = default;

  Severity severity;
  Message text;
  std::string setting;         ///< A flag's name without the dashes, or empty.
  std::optional<double> size;  ///< The figure that the text is about, such as a share or a number of pixels.
  std::vector<Cure> cures;
};

class Notes : public std::vector<Note> {
 public:
  // Each adds a note, with the arguments of a `Message`.
  template <typename... Arguments>
  Note& assume(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    return emplace_back(Severity::assumption, Message(format, std::forward<Arguments>(arguments)...));
  }
  template <typename... Arguments>
  Note& warn(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    return emplace_back(Severity::warning, Message(format, std::forward<Arguments>(arguments)...));
  }
  template <typename... Arguments>
  Note& doubt(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    return emplace_back(Severity::doubt, Message(format, std::forward<Arguments>(arguments)...));
  }

  void append(const Notes& others) { insert(end(), others.begin(), others.end()); }

  [[nodiscard]] Notes assumptions() const { return between(Severity::assumption, Severity::assumption); }
  [[nodiscard]] Notes warnings() const { return between(Severity::warning, Severity::doubt); }
  [[nodiscard]] Notes doubts() const { return between(Severity::doubt, Severity::doubt); }

  [[nodiscard]] std::vector<Cure> cures() const {
    std::vector<Cure> all;
    for (const Note& note : *this) all.insert(all.end(), note.cures.begin(), note.cures.end());
    return all;
  }

  [[nodiscard]] std::vector<std::string> texts(const Wording& wording = &Message::text) const {
    std::vector<std::string> all;
    for (const Note& note : *this) all.push_back(wording(note.text));
    return all;
  }

 private:
  [[nodiscard]] Notes between(Severity least, Severity most) const {
    Notes chosen = *this;
    std::erase_if(chosen, [&](const Note& note) { return note.severity < least || note.severity > most; });
    return chosen;
  }
};

}  // namespace resqtomo::datasets
