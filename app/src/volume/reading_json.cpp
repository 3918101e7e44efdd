#include "volume/reading_json.hpp"

#include "input/shift_file.hpp"
#include "report/notes_json.hpp"

namespace resqtomo::app {

Json reading_to_json(const Reading& reading) {
  return {{"angles", reading.angles},
          {"transposed", reading.transposed},
          {"kind", reading.kind ? to_string(*reading.kind) : ""},
          {"crop", reading.crop},
          {"center", reading.center.value_or(NAN)},
          {"bad_views", reading.bad.views},
          {"bad_flats", reading.bad.flats},
          {"levels", reading.bad.levels},
          {"alignment", alignment_to_json(reading.alignment)},
          {"findings", notes_for_record(reading.notes)}};
}

Reading reading_from_json(const Json& json) {
  Reading reading{.angles = json.at("angles"),
                  .transposed = json.at("transposed"),
                  .crop = json.at("crop"),
                  .bad = {json.at("bad_views"), json.at("bad_flats"), json.at("levels")},
                  .alignment = alignment_from_json(json.at("alignment"))};
  if (json.contains("findings")) {
    reading.notes = notes_from_record(json.at("findings"));
  } else {
    for (const std::string text : json.at("notes")) reading.notes.assume("{}", text);
    for (const std::string text : json.at("warnings")) reading.notes.warn("{}", text);
    for (const std::string text : json.at("doubts")) reading.notes.doubt("{}", text);
  }
  if (!json.at("center").is_null()) reading.center = json.at("center").get<double>();
  using enum datasets::Kind;
  for (const datasets::Kind kind : {counts, transmission, attenuation}) {
    if (json.at("kind").get<std::string>() == to_string(kind)) reading.kind = kind;
  }
  return reading;
}

}  // namespace resqtomo::app
