#include "report/choices_json.hpp"

namespace resqtomo::app {

NLOHMANN_JSON_SERIALIZE_ENUM(AxisSource, {{AxisSource::stated, "stated"},
                                          {AxisSource::file, "file"},
                                          {AxisSource::views, "views"},
                                          {AxisSource::fit, "fit"},
                                          {AxisSource::middle, "middle"}})

namespace {

Regularizer regularizer_named(const Json& name) {
  Settings settings;
  field("regularizer").set(settings, name.get<std::string>());
  return settings.regularizer;
}

}  // namespace

Json tuning_to_json(const Tuning& tuning, const HardeningFit& hardening) {
  Json tried = Json::array();
  for (const TriedPrior& one : tuning.tried) {
    tried.push_back({{"regularizer", name_of(one.regularizer)},
                     {"across_slices", one.across_slices},
                     {"weight", one.weight},
                     {"guide_scale", one.guide_scale},
                     {"misfit", one.misfit}});
  }
  return {{"regularizer", name_of(tuning.regularizer)},
          {"across_slices", tuning.across_slices},
          {"weight", tuning.weight},
          {"guide_scale", tuning.guide_scale},
          {"tried", tried},
          {"negative_values",
           {{"are_real", tuning.negatives.are_real},
            {"lost", tuning.negatives.lost},
            {"fringe_length", tuning.negatives.fringe_length.value_or(NAN)}}},
          {"beam_hardening", hardening.coefficients},
          {"beam_hardening_note", hardening.evidence.text()}};
}

Tuning tuning_from_json(const Json& json) {
  Tuning tuning{.regularizer = regularizer_named(json.at("regularizer")),
                .weight = real(json.at("weight")),
                .across_slices = json.at("across_slices"),
                .guide_scale = json.value("guide_scale", 1)};
  if (const auto found = json.find("negative_values"); found != json.end()) {
    tuning.negatives = {found->at("are_real"), real(found->at("lost"))};
    if (!found->at("fringe_length").is_null())
      tuning.negatives.fringe_length = real(found->at("fringe_length"));
  }
  for (const Json& one : json.at("tried")) {
    tuning.tried.push_back({regularizer_named(one.at("regularizer")), one.at("across_slices"),
                            real(one.at("weight")), real(one.at("misfit")), one.value("guide_scale", 1)});
  }
  return tuning;
}

HardeningFit hardening_from_json(const Json& tuning) {
  const std::string evidence = tuning.at("beam_hardening_note");
  return {tuning.at("beam_hardening"), evidence.empty() ? Message() : Message("{}", evidence)};
}

Json outside_to_json(const Outside& outside) {
  return {{"density", outside.density}, {"radius", outside.radius}};
}

Outside outside_from_json(const Json& json) { return {json.at("density"), json.at("radius")}; }

Json members_to_json(const Members& members) {
  return members.empty() ? Json() : Json{{"kind", members.noun()}, {"names", members.names}};
}

Json series_to_json(const Series& series) {
  if (series.members.empty()) return {};
  Json json{{"kind", series.members.noun()},
            {"lead", series.members.names[series.lead]},
            {"members", Json::array()}};
  const auto add_prior = [](Json& to, const PlannedPrior& prior) {
    to.update({{"regularizer", name_of(prior.kind)}, {"weight", prior.weight}});
  };
  for (std::size_t i = 0; i < series.chosen.size(); ++i) {
    Json& member = json["members"].emplace_back(
        Json{{"index", series.chosen[i]}, {"name", series.members.names[series.chosen[i]]}});
    if (series.plans.empty()) {
      member["leans"] = series.group_of(series.chosen[i]) != nullptr;
      continue;
    }
    member["center"] = series.plans[i].axis.center;
    add_prior(member, series.plans[i].prior);
    if (series.is_stitched())
      member.update(
          {{"first_row", series.placements[i].first_row}, {"is_refined", series.placements[i].is_refined}});
  }
  for (const auto& [frames, misfit, leans] : series.groups)
    json["groups"].push_back(
        {{"first", frames.first}, {"count", frames.count}, {"misfit", misfit}, {"leans", leans}});
  if (!series.groups.empty()) add_prior(json["common"], series.common_prior);
  return json;
}

Json axis_to_json(const Axis& axis) {
  return {{"source", axis.source},
          {"center", axis.center},
          {"tilt", axis.tilt_degrees},
          {"error", axis.error.value_or(NAN)}};
}

Axis axis_from_json(const Json& json) {
  Axis axis{json.at("source"), json.at("center"), json.at("tilt")};
  if (!json.at("error").is_null()) axis.error = real(json.at("error"));
  return axis;
}

}  // namespace resqtomo::app
