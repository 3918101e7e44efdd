#include "volume/stored_plan.hpp"

#include "input/shift_file.hpp"
#include "model/prior.hpp"
#include "preparation/planning.hpp"
#include "report/choices_json.hpp"
#include "report/notes_json.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {
namespace {

Json scales_json(const Scales& scales) {
  return {{"noise", scales.noise}, {"ray_weight", scales.ray_weight}, {"attenuation", scales.attenuation}};
}

Scales scales_of(const Json& json, Index views) {
  return {real(json.at("attenuation")), real(json.at("noise")), real(json.at("ray_weight")), views};
}

/// Before version 4 a plan was its resolved settings, the survey's scales and some sentences.
void migrate_plan(const Json& record, Settings& resolved, Plan& plan) {
  plan.axis = {AxisSource::stated, resolved.center.number.value_or(0), resolved.tilt_degrees.value_or(0)};
  plan.scales = scales_of(record.at("survey"), std::ssize(plan.angles_radians));
  if (prior(resolved.regularizer).has_knee)
    resolved.knee = knee_beside(resolved.weight.value_or(0), plan.scales);
  if (*resolved.model.notice != '\0' && record.at("version") < 2)
    plan.notes.assume("{}", resolved.model.notice);
  const Json& warnings = record.at("plan").at("warnings");
  for (const Json& text : record.at("assumptions")) {
    if (std::ranges::count(warnings, text) == 0) plan.notes.assume("{}", text.get<std::string>());
  }
  const std::vector<std::string> doubts = plan.reading.notes.doubts().texts();
  for (const std::string text : warnings)
    plan.notes.emplace_back(std::ranges::count(doubts, text) > 0 ? Severity::doubt : Severity::warning,
                            Message("{}", text));
}

}  // namespace

Json reading_to_json(const Reading& reading) {
  return {{"angles", reading.angles},
          {"transposed", reading.transposed},
          {"kind", reading.kind ? to_string(*reading.kind) : ""},
          {"crop", reading.crop},
          {"center", reading.center.value_or(NAN)},
          {"center_row", reading.center_row},
          {"heeds_axis", reading.heeds_axis},
          {"bad_views", reading.bad.views},
          {"bad_flats", reading.bad.flats},
          {"levels", reading.bad.levels},
          {"alignment", alignment_to_json(reading.alignment)},
          {"fringe_length", reading.fringe_length},
          {"findings", notes_for_record(reading.notes)}};
}

Reading reading_from_json(const Json& json) {
  Reading reading{.angles = json.at("angles"),
                  .transposed = json.at("transposed"),
                  .crop = json.at("crop"),
                  .center_row = json.value("center_row", 0),
                  .bad = {json.at("bad_views"), json.at("bad_flats"), json.at("levels")},
                  .alignment = alignment_from_json(json.at("alignment")),
                  .fringe_length = json.value("fringe_length", 0.0),
                  .heeds_axis = json.value("heeds_axis", true)};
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

Json survey_to_json(const Survey& survey) {
  Json json = scales_json(survey.scales);
  const AxisLine& axis = survey.axis;
  json["axis"] = {{"center", axis.center}, {"slope", axis.slope}, {"sure", axis.sure}, {"error", axis.error}};
  json["shadows"] = Json::array();
  for (const auto& [row, shadow] : survey.shadows) {
    json["shadows"].push_back({{"row", row},
                               {"peak", shadow.peak},
                               {"first", shadow.first},
                               {"last", shadow.last},
                               {"left_edge", shadow.left_edge},
                               {"right_edge", shadow.right_edge}});
  }
  return json;
}

Survey survey_from_json(const Json& json, Index views) {
  Survey survey{.scales = scales_of(json, views)};
  if (json.contains("axis")) {
    const Json& axis = json.at("axis");
    survey.axis = {real(axis.at("center")), real(axis.at("slope")), axis.at("sure"),
                   real(axis.value("error", Json()))};
  }
  for (const Json& shadow : json.at("shadows")) {
    survey.shadows[shadow.at("row")] = {real(shadow.at("peak")), shadow.at("first"), shadow.at("last"),
                                        real(shadow.at("left_edge")), real(shadow.at("right_edge"))};
  }
  return survey;
}

void store_plan(const Plan& plan, const Settings& resolved, Json& record) {
  record["reading"] = reading_to_json(plan.reading);
  record["survey"]["tuning"] = tuning_to_json(plan.tuning, plan.hardening);
  record["plan"] = {{"settings", to_toml(resolved)},
                    {"views", plan.angles_radians.size()},
                    {"columns", plan.columns},
                    {"rows", plan.rows},
                    {"slices", plan.slices},
                    {"grid", plan.grid},
                    {"size", plan.size},
                    {"patch", plan.patch ? plan.patch->text() : ""},
                    {"pixel_size_m", plan.pixel_size_m.value_or(NAN)},
                    {"axis", axis_to_json(plan.axis)},
                    {"scales", scales_json(plan.scales)},
                    {"non_negative", plan.non_negative},
                    {"outside", outside_to_json(plan.outside)},
                    {"suspects", notes_for_record(plan.suspects)},
                    {"unexplained", plan.unexplained.value_or(NAN)},
                    {"clears_corners", plan.clears_corners},
                    {"lacks_structure", plan.lacks_structure},
                    {"corrections", plan.corrections},
                    {"notes", notes_for_record(plan.notes)}};
}

std::pair<Plan, Settings> load_plan(const Json& record, const std::string& name) {
  const Json& json = record.at("plan");
  Settings resolved;
  apply_toml(resolved, json.at("settings").get<std::string>(), name, MissingFiles::accept);
  Plan plan = stated_plan(resolved);
  plan.kind = resolved.kind.value_or(datasets::Kind::counts);
  plan.columns = json.at("columns");
  plan.slices = json.at("slices").get<std::vector<Index>>();
  plan.rows = json.value("rows", 0);
  plan.grid = json.at("grid");
  plan.size = json.at("size");
  plan.corrections = json.at("corrections");
  const Index views = json.at("views");
  datasets::require_usable({views, std::ssize(plan.slices), plan.columns}, name);
  datasets::require_usable({1, plan.grid, plan.size}, name);
  if (resolved.regularizer == Regularizer::automatic)
    throw datasets::InputError("{} names no prior; {}", name, Message::Action::start_again);
  plan.angles_radians.resize(views);
  if (!json.at("pixel_size_m").is_null()) plan.pixel_size_m = real(json.at("pixel_size_m"));
  if (record.contains("reading")) plan.reading = reading_from_json(record.at("reading"));
  if (const Json& survey = record.at("survey"); survey.contains("tuning")) {
    plan.tuning = tuning_from_json(survey.at("tuning"));
    plan.hardening = hardening_from_json(survey.at("tuning"));
  }
  if (record.at("version") < 4) {
    migrate_plan(record, resolved, plan);
  } else {
    plan.axis = axis_from_json(json.at("axis"));
    plan.scales = scales_of(json.at("scales"), views);
    plan.non_negative = json.at("non_negative");
    plan.notes = notes_from_record(json.at("notes"));
  }
  if (json.contains("outside")) {  // From version 5.
    plan.outside = outside_from_json(json.at("outside"));
    if (!(plan.outside.radius >= 0 && plan.outside.radius < 10.0 * static_cast<double>(plan.columns)))
      throw datasets::InputError("{} is damaged; {}", name, Message::Action::start_again);
    plan.suspects = notes_from_record(json.at("suspects"));
    if (!json.at("unexplained").is_null()) plan.unexplained = real(json.at("unexplained"));
    plan.clears_corners = json.at("clears_corners");
    plan.lacks_structure = json.at("lacks_structure");
  }
  if (!resolved.roi.empty()) plan.region = Region::parse(resolved.roi, plan.size, "roi");
  if (const std::string patch = json.value("patch", ""); !patch.empty()) {
    plan.patch = Region::parse(patch, plan.grid, "roi");
    if (plan.patch->rows.count != plan.patch->columns.count)
      throw datasets::InputError("{} is damaged; {}", name, Message::Action::start_again);
  }
  plan.axis.list = resolved.center.file;
  plan.prior = {resolved.regularizer, resolved.weight.value_or(0),
                prior(resolved.regularizer).has_knee ? resolved.knee.value_or(usual_knee(plan.scales)) : 0,
                resolved.across_slices && resolved.model.ties_slices};
  if (prior(resolved.regularizer).is_guided) plan.prior.guide = stated_guide(resolved);
  return {plan, resolved};
}

}  // namespace resqtomo::app
