#include "volume/record.hpp"

#include <sys/stat.h>

#include <set>

#include "report/notes_json.hpp"
#include "report/tuning_json.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "volume/reading_json.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

/// The text as it comes back from JSON, which holds only UTF-8.
std::string storable(const std::string& text) { return Json::parse(dump(text)); }

Json json_of(const Survey& survey) {
  Json json{{"noise", survey.noise}, {"ray_weight", survey.ray_weight}, {"attenuation", survey.attenuation}};
  if (survey.axis)
    json["axis"] = {
        {"center", survey.axis->center}, {"slope", survey.axis->slope}, {"sure", survey.axis->sure}};
  json["tuning"] = tuning_to_json(survey.tuning);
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

Survey survey_of(const Json& json) {
  Survey survey{.noise = real(json.at("noise")),
                .ray_weight = real(json.at("ray_weight")),
                .attenuation = real(json.at("attenuation"))};
  if (json.contains("axis")) {
    const Json& axis = json.at("axis");
    survey.axis = {real(axis.at("center")), real(axis.at("slope")), axis.at("sure")};
  }
  if (json.contains("tuning")) survey.tuning = tuning_from_json(json.at("tuning"));
  for (const Json& shadow : json.at("shadows")) {
    survey.shadows[shadow.at("row")] = {real(shadow.at("peak")), shadow.at("first"), shadow.at("last"),
                                        real(shadow.at("left_edge")), real(shadow.at("right_edge"))};
  }
  return survey;
}

Json json_of(const Plan& plan) {
  return {{"settings", to_toml(plan.settings)},
          {"views", plan.angles_radians.size()},
          {"columns", plan.columns},
          {"slices", plan.slices},
          {"grid", plan.grid},
          {"size", plan.size},
          {"pixel_size_m", plan.pixel_size_m ? Json(*plan.pixel_size_m) : Json()},
          {"corrections", plan.corrections},
          {"notes", notes_for_record(plan.notes)}};
}

Plan plan_of(const Json& json, const std::string& name) {
  Plan plan{.settings = {},
            .columns = json.at("columns"),
            .slices = json.at("slices"),
            .grid = json.at("grid"),
            .size = json.at("size"),
            .corrections = json.at("corrections")};
  const Index views = json.at("views");
  datasets::require_usable({views, std::ssize(plan.slices), plan.columns}, name);
  datasets::require_usable({1, plan.grid, plan.size}, name);
  plan.angles_radians.resize(views);
  if (!json.at("pixel_size_m").is_null()) plan.pixel_size_m = real(json.at("pixel_size_m"));
  apply_toml(plan.settings, json.at("settings").get<std::string>(), name, MissingFiles::accept);
  return plan;
}

void compare_settings(const RunIdentity& earlier, const RunIdentity& now, Stage last,
                      std::vector<Message>& found) {
  // Through `Settings`, so that a setting which an earlier version lacked has its default.
  Settings before;
  Settings after;
  apply_toml(before, earlier.settings_toml, {}, MissingFiles::accept);
  apply_toml(after, now.settings_toml, {}, MissingFiles::accept);
  const auto text = [](const Value& value) { return to_text(value).empty() ? "not given" : to_text(value); };
  for (const Field& f : fields()) {
    if (f.stage <= last && f.get(before) != f.get(after))
      found.push_back(Message("--{} was {} and is {}", f.name, text(f.get(before)), text(f.get(after))));
  }
}

}  // namespace

std::optional<FileStamp> stamp_of(const fs::path& file) {
  struct stat status{};
  if (::stat(file.c_str(), &status) != 0) return std::nullopt;
  return FileStamp{storable(file.filename()), status.st_size,
                   status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec, fs::absolute(file)};
}

RunIdentity identify(const fs::path& path, const Input& input, const Settings& settings) {
  RunIdentity identity{.input = fs::absolute(path).lexically_normal(),
                       .settings_toml = storable_toml(settings),
                       .part = settings.part.value_or(Part{}),
                       .sinograms = !settings.sinogram.empty()};
  std::set<fs::path> seen;
  for (const fs::path& file : files_read(input, settings)) {
    std::error_code error;
    if (const auto stamp = stamp_of(file); stamp && seen.insert(canonical(file, error)).second)
      identity.files.push_back(*stamp);
  }
  std::ranges::sort(identity.files, {},
                    [](const FileStamp& f) { return std::tie(f.name, f.size, f.modified_ns); });
  return identity;
}

std::vector<Message> differences(const RunIdentity& earlier, const RunIdentity& now, Stage last) {
  std::vector<Message> found;
  compare_settings(earlier, now, last, found);
  const auto same = [](const FileStamp& a, const FileStamp& b) {
    return a.name == b.name && a.size == b.size && a.modified_ns == b.modified_ns;
  };
  const auto [before, after] = std::ranges::mismatch(earlier.files, now.files, same);
  if (before != earlier.files.end() && after != now.files.end()) {
    found.push_back(before->name != after->name
                        ? Message("the input was {} and is {}", before->name, after->name)
                        : Message("the input {} has changed in {}", after->name,
                                  before->size != after->size ? "size" : "its time of modification"));
  } else if (earlier.files.size() != now.files.size()) {
    found.push_back(Message("the input was {} files and is {}", earlier.files.size(), now.files.size()));
  }
  if (last < Stage::solve) return found;
  if (earlier.part != now.part)
    found.push_back(Message("--part was {} and is {}", earlier.part.text(), now.part.text()));
  if (earlier.sinograms != now.sinograms)
    found.push_back(Message("--sinogram was {}given", now.sinograms ? "not " : ""));
  return found;
}

bool same_settings(const std::string& earlier_toml, const std::string& toml) {
  std::vector<Message> found;
  compare_settings({.input = {}, .settings_toml = earlier_toml},
                   {.input = {}, .settings_toml = storable(toml)}, Stage::solve, found);
  return found.empty();
}

std::string storable_toml(const Settings& settings) { return storable(to_toml(settings)); }

std::string to_json(const RunRecord& record) {
  const RunIdentity& identity = record.identity;
  Json json{{"version", kRecordVersion},
            {"program", "ResQTomo " RESQTOMO_VERSION},
            {"input", datasets::to_storable(identity.input)},
            {"settings", identity.settings_toml},
            {"part", identity.part.number},
            {"parts", identity.part.count},
            {"sinograms", identity.sinograms},
            {"survey", json_of(record.survey)},
            {"plan", json_of(record.plan)},
            {"files", Json::array()}};
  json["reading"] = reading_to_json(record.plan.reading);
  if (const std::optional<FullSurvey>& full = record.full_survey)
    json["full_survey"] = {{"settings", full->settings_toml}, {"survey", json_of(full->survey)}};
  for (const FileStamp& file : identity.files)
    json["files"].push_back({{"name", file.name},
                             {"size", file.size},
                             {"modified_ns", file.modified_ns},
                             {"path", datasets::to_storable(file.path)}});
  return dump(json);
}

RunRecord parse_record(std::string_view text, const std::string& name) {
  try {
    const Json json = parse_json(text);
    if (json.at("version").get<Index>() > kRecordVersion) {
      throw InputError("{} has a format version above {}; use the ResQTomo that wrote it, or a later one",
                       name, kRecordVersion);
    }
    RunRecord record{.identity = {.input = datasets::from_storable(json.at("input").get<std::string>()),
                                  .settings_toml = json.at("settings"),
                                  .part = {json.at("part"), json.at("parts")},
                                  .sinograms = json.at("sinograms")},
                     .survey = survey_of(json.at("survey")),
                     .plan = plan_of(json.at("plan"), name)};
    if (json.at("plan").contains("notes")) {
      record.plan.notes = notes_from_record(json.at("plan").at("notes"));
    } else {
      const Json& warnings = json.at("plan").at("warnings");
      for (const Json& text : json.at("assumptions")) {
        if (std::ranges::count(warnings, text) == 0) record.plan.notes.assume("{}", text.get<std::string>());
      }
      for (const std::string text : warnings) record.plan.notes.warn("{}", text);
    }
    if (json.contains("reading")) record.plan.reading = reading_from_json(json.at("reading"));
    if (const auto full = json.find("full_survey"); full != json.end())
      record.full_survey = {full->at("settings"), survey_of(full->at("survey"))};
    record.plan.tuning = record.survey.tuning;
    record.plan.attenuation = record.survey.attenuation;
    for (const Json& file : json.at("files"))
      record.identity.files.push_back({file.at("name"), file.at("size"), file.at("modified_ns"),
                                       datasets::from_storable(file.value("path", ""))});
    if (const Part part = record.identity.part;
        part.number >= 1 && part.number <= part.count && part.count <= std::ssize(record.plan.slices)) {
      return record;
    }
  } catch (const Json::exception&) {  // It is reported below.
  }
  throw InputError("{} is damaged; {}", name, Message::Action::start_again);
}

}  // namespace resqtomo::app
