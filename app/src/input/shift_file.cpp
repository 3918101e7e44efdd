#include "input/shift_file.hpp"

#include "input/json.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {
namespace {

Alignment parse_shifts(const std::string& path) try {
  datasets::require_readable(path);
  if (const auto volume = datasets::read_provenance(path))
    return alignment_from_json(parse_json(volume->run_json).at("reading").at("alignment"));
  const std::string text = datasets::read_text(path);
  if (datasets::trim(text).starts_with('{')) return alignment_from_json(parse_json(text).at("alignment"));
  datasets::NumberList list =
      datasets::parse_number_list(text, path, datasets::SecondColumn::allow, datasets::Quantity::shifts);
  list.second.resize(list.values.size());
  return {std::move(list.values), std::move(list.second)};
} catch (const Json::exception&) {
  throw datasets::InputError(
      "{} holds no shifts; give a list, or the report or volume of a run that aligned its views", path);
}

}  // namespace

Json alignment_to_json(const Alignment& alignment) {
  return {{"across", alignment.across},
          {"along", alignment.along},
          {"rotation_degrees", alignment.rotation_degrees},
          {"pivot", alignment.pivot}};
}

Alignment alignment_from_json(const Json& json) {
  Alignment alignment{json.at("across"), json.at("along"), json.at("rotation_degrees"), json.at("pivot")};
  alignment.along.resize(alignment.across.size());
  return alignment;
}

Alignment read_shifts(const std::string& path, datasets::Index views) try {
  Alignment alignment = parse_shifts(path);
  if (std::ssize(alignment.across) != views) {
    throw datasets::InputError("--shifts {} has {} numbers, but the scan has {} views; give one for each",
                               path, alignment.across.size(), views);
  }
  return alignment;
} catch (const datasets::InputError& error) {
  throw error.about("shifts");
}

}  // namespace resqtomo::app
