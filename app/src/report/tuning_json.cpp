#include "report/tuning_json.hpp"

namespace resqtomo::app {
namespace {

std::string name_of(Regularizer regularizer) {
  Settings settings;
  settings.regularizer = regularizer;
  return to_text(field("regularizer").get(settings));
}

Regularizer regularizer_named(const Json& name) {
  Settings settings;
  field("regularizer").set(settings, name.get<std::string>());
  return settings.regularizer;
}

}  // namespace

Json tuning_to_json(const Tuning& tuning) {
  Json tried = Json::array();
  for (const TriedPrior& one : tuning.tried) {
    tried.push_back({{"regularizer", name_of(one.regularizer)},
                     {"across_slices", one.across_slices},
                     {"weight", one.weight},
                     {"misfit", one.misfit}});
  }
  return {{"regularizer", name_of(tuning.regularizer)},
          {"across_slices", tuning.across_slices},
          {"weight", tuning.weight},
          {"tried", tried},
          {"beam_hardening", tuning.hardening},
          {"beam_hardening_note", tuning.hardening_note}};
}

Tuning tuning_from_json(const Json& json) {
  Tuning tuning{.regularizer = regularizer_named(json.at("regularizer")),
                .weight = real(json.at("weight")),
                .across_slices = json.at("across_slices"),
                .hardening = json.at("beam_hardening"),
                .hardening_note = json.at("beam_hardening_note")};
  for (const Json& one : json.at("tried")) {
    tuning.tried.push_back({regularizer_named(one.at("regularizer")), one.at("across_slices"),
                            real(one.at("weight")), real(one.at("misfit"))});
  }
  return tuning;
}

}  // namespace resqtomo::app
