#include "volume/reading_json.hpp"

#include "input/shift_file.hpp"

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
          {"notes", reading.notes},
          {"warnings", reading.warnings},
          {"doubts", reading.doubts}};
}

Reading reading_from_json(const Json& json) {
  Reading reading{.angles = json.at("angles"),
                  .transposed = json.at("transposed"),
                  .crop = json.at("crop"),
                  .bad = {json.at("bad_views"), json.at("bad_flats"), json.at("levels")},
                  .alignment = alignment_from_json(json.at("alignment")),
                  .notes = json.at("notes"),
                  .warnings = json.at("warnings"),
                  .doubts = json.at("doubts")};
  if (!json.at("center").is_null()) reading.center = json.at("center").get<double>();
  using enum datasets::Kind;
  for (const datasets::Kind kind : {counts, transmission, attenuation}) {
    if (json.at("kind").get<std::string>() == to_string(kind)) reading.kind = kind;
  }
  return reading;
}

}  // namespace resqtomo::app
