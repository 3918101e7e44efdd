#include "report/notes_json.hpp"

namespace resqtomo::datasets {

NLOHMANN_JSON_SERIALIZE_ENUM(Severity, {{Severity::assumption, "assumption"},
                                        {Severity::warning, "warning"},
                                        {Severity::doubt, "doubt"}})
NLOHMANN_JSON_SERIALIZE_ENUM(Message::Part::Kind, {{Message::Part::Kind::words, "words"},
                                                   {Message::Part::Kind::value, "value"},
                                                   {Message::Part::Kind::setting, "setting"},
                                                   {Message::Part::Kind::request, "request"},
                                                   {Message::Part::Kind::action, "action"}})

}  // namespace resqtomo::datasets

namespace resqtomo::app {
namespace {

Json note_json(const Note& note, Json text) {
  Json cures = Json::array();
  for (const Cure& cure : note.cures)
    cures.push_back({{"setting", cure.setting}, {"value", cure.value}, {"manner", cure.manner}});
  return {{"severity", note.severity},
          {"setting", note.setting},
          {"size", note.size.value_or(NAN)},
          {"text", std::move(text)},
          {"cures", cures}};
}

}  // namespace

Json notes_for_report(const Notes& notes, const datasets::Wording& wording) {
  Json all = Json::array();
  for (const Note& note : notes) all.push_back(note_json(note, wording(note.text)));
  return all;
}

Json notes_for_record(const Notes& notes) {
  Json all = Json::array();
  for (const Note& note : notes) {
    Json parts = Json::array();
    for (const Message::Part& part : note.text.parts())
      parts.push_back(Json::array({part.kind, part.text, part.value}));
    all.push_back(note_json(note, std::move(parts)));
  }
  return all;
}

Notes notes_from_record(const Json& json) {
  Notes notes;
  for (const Json& stored : json) {
    std::vector<Message::Part> parts;
    for (const Json& part : stored.at("text")) parts.push_back({part.at(0), part.at(1), part.at(2)});
    Note& note = notes.emplace_back(stored.at("severity"), Message(std::move(parts)));
    note.setting = stored.at("setting");
    if (!stored.at("size").is_null()) note.size = real(stored.at("size"));
    for (const Json& cure : stored.at("cures"))
      note.cures.push_back({cure.at("setting"), cure.at("value"), cure.at("manner")});
  }
  return notes;
}

}  // namespace resqtomo::app
