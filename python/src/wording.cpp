#include <filesystem>

#include "bindings.hpp"

namespace resqtomo::python {
namespace {

using Part = app::Message::Part;

const app::Field* field_named(const std::string& name, bool as_key = false) {
  const auto found = std::ranges::find_if(
      app::fields(), [&](const app::Field& field) { return (as_key ? field.key() : field.name) == name; });
  return found != app::fields().end() ? &*found : nullptr;
}

/// The setting whose array lies in this temporary file, if it is one. `ArrayFolder` in _keywords.py names it.
const app::Field* array_in(const std::filesystem::path& file) {
  const bool is_temporary = file.parent_path().parent_path().extension() == ".resqtomo";
  return is_temporary ? field_named(file.filename(), true) : nullptr;
}

std::string keyword_text(const Part& part) {
  const app::Field* field = field_named(part.text);
  if (field == nullptr) return datasets::command_text(part);
  const std::string value = field->name == "resume" || field->name == "overwrite" ? "=True"
                            : part.value.empty()                                  ? ""
                                                                                  : ' ' + part.value;
  return (part.kind == Part::Kind::request ? "pass " : "") + field->key() + value;
}

std::string action_text(const Part& part) {
  using enum app::Message::Action;
  if (part.value == app::Message::name(start_again))
    return "run again with overwrite=True, and without resume";
  if (part.value == app::Message::name(compare_axes))
    return "Compare a few values of center, then pass the best";
  return part.text;
}

}  // namespace

std::string with_keywords(const app::Message& message) {
  std::string text;
  const std::vector<Part>& parts = message.parts();
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Part& part = parts[i];
    const app::Field* array = part.kind == Part::Kind::value ? array_in(part.text) : nullptr;
    if (part.names_setting()) {
      text += keyword_text(part);
    } else if (part.kind == Part::Kind::action) {
      text += action_text(part);
    } else if (array == nullptr) {
      text += part.text;
    } else if (i >= 2 && parts[i - 2].text == array->name && parts[i - 1].text == " ") {
      text.pop_back();  // The setting is named already.
    } else {
      text += array->key();
    }
  }
  return text;
}

py::str python_text(const app::Message& message) {
  const std::string text = with_keywords(message);
  return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

}  // namespace resqtomo::python
