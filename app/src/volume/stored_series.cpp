#include "volume/stored_series.hpp"

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "volume/record.hpp"
#include "volume/stored_plan.hpp"

namespace resqtomo::app {
namespace {

Json common_prior_json(const PlannedPrior& prior) {
  return {{"regularizer", name_of(prior.kind)},
          {"weight", prior.weight},
          {"knee", prior.knee},
          {"across_slices", prior.across_slices},
          {"network", prior.guide.network},
          {"guide_scale", prior.guide.scale},
          {"guide_noise", prior.guide.noise}};
}

PlannedPrior common_prior_of(const Json& json) {
  Settings settings;
  field("regularizer").set(settings, json.at("regularizer").get<std::string>());
  field("guide-scale").set(settings, json.at("guide_scale").dump());
  return {settings.regularizer,
          json.at("weight"),
          json.at("knee"),
          json.at("across_slices"),
          {json.at("network"), json.at("guide_scale"), json.at("guide_noise")}};
}

bool is_sound(const Series& series) {
  const Index count = std::ssize(series.members.names);
  const auto is_member = [&](Index index) { return index >= 0 && index < count; };
  const auto is_group = [&](const FrameGroup& group) {
    return group.frames.count > 1 && is_member(group.frames.first) &&
           is_member(group.frames.first + group.frames.count - 1);
  };
  const bool has_heights = series.members.kind == Members::Kind::heights;
  return !series.chosen.empty() && std::ranges::all_of(series.chosen, is_member) && is_member(series.lead) &&
         std::ranges::all_of(series.groups, is_group) &&
         series.plans.size() == (series.members.kind == Members::Kind::frames ? 0 : series.chosen.size()) &&
         std::ssize(series.placements) == (has_heights ? count : 0) &&
         has_heights != series.stitched_rows.empty() && series.common_prior.kind != Regularizer::automatic;
}

}  // namespace

void store_series(const Series& series, const Settings& settings, Json& record) {
  if (series.members.empty()) return;
  Json& json = record["series"] = {{"kind", series.members.noun()},
                                   {"names", Json::array()},
                                   {"chosen", series.chosen},
                                   {"lead", series.lead},
                                   {"sampled_rows", series.sampled_rows},
                                   {"groups", Json::array()},
                                   {"common_prior", common_prior_json(series.common_prior)},
                                   {"common_views", series.common_views},
                                   {"change_weight", series.change_weight},
                                   {"placements", Json::array()},
                                   {"stitched_rows", series.stitched_rows},
                                   {"plans", Json::array()}};
  for (const std::string& name : series.members.names) json["names"].push_back(datasets::to_storable(name));
  for (const auto& [frames, misfit, leans] : series.groups)
    json["groups"].push_back(
        {{"first", frames.first}, {"count", frames.count}, {"misfit", misfit}, {"leans", leans}});
  for (const auto& [first_row, rows, is_refined] : series.placements) {
    json["placements"].push_back(
        {{"first_row", first_row}, {"first", rows.first}, {"count", rows.count}, {"is_refined", is_refined}});
  }
  for (const Plan& plan : series.plans) {
    // As text, since a record's depth is limited.
    Json own{{"version", kRecordVersion}};
    store_plan(plan, resolved(settings, plan), own);
    json["plans"].push_back(dump(own));
  }
}

Series load_series(const Json& record, const std::string& name) {
  if (!record.contains("series")) return {};
  const Json& json = record.at("series");
  Series series{.chosen = json.at("chosen"),
                .lead = json.at("lead"),
                .sampled_rows = json.at("sampled_rows"),
                .plans = {},
                .common_prior = common_prior_of(json.at("common_prior")),
                .common_views = json.at("common_views"),
                .change_weight = json.at("change_weight"),
                .stitched_rows = json.at("stitched_rows")};
  for (const Members::Kind kind : {Members::Kind::channels, Members::Kind::heights}) {
    if (json.at("kind") == Members{kind}.noun()) series.members.kind = kind;
  }
  for (const std::string member : json.at("names"))
    series.members.names.push_back(datasets::from_storable(member));
  for (const Json& group : json.at("groups"))
    series.groups.push_back(
        {{group.at("first"), group.at("count")}, real(group.at("misfit")), group.at("leans")});
  for (const Json& place : json.at("placements"))
    series.placements.push_back(
        {place.at("first_row"), {place.at("first"), place.at("count")}, place.at("is_refined")});
  for (const std::string plan : json.at("plans"))
    series.plans.push_back(load_plan(parse_json(plan), name).first);
  if (!is_sound(series)) throw datasets::InputError("{} is damaged; {}", name, Message::Action::start_again);
  return series;
}

}  // namespace resqtomo::app
