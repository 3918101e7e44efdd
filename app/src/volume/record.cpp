#include "volume/record.hpp"

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "volume/stored_plan.hpp"
#include "volume/stored_series.hpp"

namespace resqtomo::app {

bool names_picture(const std::string& path) { return datasets::lower_case(path).ends_with(".png"); }

RunIdentity identify(const std::filesystem::path& path, const datasets::Scan& scan, Settings settings) {
  settings.like.clear();  // Its choices are among the settings by now.
  using enum RunIdentity::Kept;
  const RunIdentity::Kept wanted = names_picture(settings.unexplained) ? middle : all;
  return {.input = path.empty() ? path : absolute(path).lexically_normal(),
          .files = stamps_of(files_read(scan, settings)),
          .settings_toml = storable(to_toml(settings)),
          .part = settings.part.value_or(Part{}),
          .sinograms = !settings.sinogram.empty(),
          .unexplained = settings.unexplained.empty() ? none : wanted,
          .uncertainty = !settings.uncertainty.empty()};
}

RunRecord make_record(RunIdentity identity, Plan plan, Preparation& preparation, Watcher& watcher) {
  RunRecord record;
  record.identity = std::move(identity);
  record.plan = std::move(plan);
  record.survey = preparation.survey(watcher);
  record.resolved = resolved(preparation.settings(), record.plan);
  if (Preparation* full = preparation.full())
    record.full_survey = {storable(to_toml(full->settings())), full->survey(watcher)};
  return record;
}

Settings parse_settings(const std::string& toml) {
  Settings settings;
  apply_toml(settings, toml, {}, MissingFiles::accept);
  return settings;
}

Message difference(const Field& setting, const Settings& before, const Settings& after) {
  const auto text = [](const Value& value) { return to_text(value).empty() ? "not given" : to_text(value); };
  return Message("--{} was {} and is {}", setting.name, text(setting.get(before)), text(setting.get(after)));
}

std::vector<Message> differences_of_settings(const std::string& earlier_toml, const std::string& toml) {
  // Through `Settings`, so that a setting which an earlier version lacked has its default.
  Settings before = parse_settings(earlier_toml);
  Settings after = parse_settings(storable(toml));
  if (predates_automatic_bound(earlier_toml) || predates_automatic_bound(toml))
    before.lower.is_automatic = after.lower.is_automatic = false;
  std::vector<Message> found;
  for (const Field& f : fields()) {
    if (f.changes_image() && f.get(before) != f.get(after)) found.push_back(difference(f, before, after));
  }
  return found;
}

std::vector<Message> differences_of_files(const RunIdentity& earlier, const RunIdentity& now) {
  const auto [before, after] = std::ranges::mismatch(earlier.files, now.files);
  if (before != earlier.files.end() && after != now.files.end()) {
    return {before->name != after->name
                ? Message("the input was {} and is {}", before->name, after->name)
                : Message("the input {} has changed in {}", after->name,
                          before->size != after->size                 ? "size"
                          : before->modified_ns != after->modified_ns ? "its time of modification"
                                                                      : "the files that it holds")};
  }
  if (earlier.files.size() == now.files.size()) return {};
  return {Message("the input was {} files and is {}", earlier.files.size(), now.files.size())};
}

std::vector<Message> differences(const RunIdentity& earlier, const RunIdentity& now) {
  std::vector<Message> found = differences_of_settings(earlier.settings_toml, now.settings_toml);
  std::ranges::copy(differences_of_files(earlier, now), std::back_inserter(found));
  if (earlier.part != now.part)
    found.push_back(Message("--part was {} and is {}", earlier.part.text(), now.part.text()));
  if (earlier.sinograms != now.sinograms)
    found.push_back(Message("--sinogram was {}given", now.sinograms ? "not " : ""));
  if (earlier.uncertainty != now.uncertainty)
    found.push_back(Message("--uncertainty was {}given", now.uncertainty ? "not " : ""));
  if (earlier.unexplained != now.unexplained)
    found.push_back(Message("--unexplained {}", earlier.unexplained == RunIdentity::Kept::none
                                                    ? "was not given"
                                                    : "was given in another way"));
  return found;
}

std::vector<Message> differences(const Plan& first, const Plan& second) {
  constexpr double kSameColumn = 0.01;
  constexpr double kSameWeight = 0.001;  // A share.
  std::vector<Message> found;
  if (first.size != second.size || first.grid != second.grid || first.slices != second.slices)
    found.push_back(Message("the volume has another size"));
  if (first.axis.list.empty() &&
      (std::abs(first.axis.center - second.axis.center) > kSameColumn ||
       std::abs(first.axis.tilt_degrees - second.axis.tilt_degrees) > kSameColumn / 10)) {
    found.push_back(Message("the axis is at {:.2f} with a tilt of {:.3f}, and at {:.2f} with {:.3f}",
                            first.axis.center, first.axis.tilt_degrees, second.axis.center,
                            second.axis.tilt_degrees));
  }
  const auto are_near = [](const std::vector<double>& a, const std::vector<double>& b, double error) {
    return std::ranges::equal(
        a, b, [&](double x, double y) { return std::abs(x - y) <= error * std::max(1.0, std::abs(x)); });
  };
  const Reading& one = first.reading;
  const Reading& other = second.reading;
  if (std::tie(one.angles, one.transposed, one.crop, one.bad.views, one.bad.flats, first.kind) !=
          std::tie(other.angles, other.transposed, other.crop, other.bad.views, other.bad.flats,
                   second.kind) ||
      !are_near(one.alignment.across, other.alignment.across, kSameColumn) ||
      !are_near(one.alignment.along, other.alignment.along, kSameColumn))
    found.push_back(Message("the scan was read or aligned in another way"));
  if (!are_near(first.hardening.coefficients, second.hardening.coefficients, kSameWeight))
    found.push_back(Message("the beam hardening was corrected in another way"));
  if (first.lower.given() != second.lower.given()) found.push_back(Message("only one has a lower bound"));
  if (!are_near({first.outside.radius, one.fringe_length}, {second.outside.radius, other.fringe_length},
                kSameWeight))
    found.push_back(Message("the outside of the sample or its phase was treated in another way"));
  if (first.prior.kind == second.prior.kind &&
      std::abs(first.prior.knee - second.prior.knee) > kSameWeight * first.prior.knee)
    found.push_back(Message("the prior's knee is {:.4g}, and {:.4g}", first.prior.knee, second.prior.knee));
  if (first.prior.kind == second.prior.kind && first.prior.guide != second.prior.guide)
    found.push_back(Message("the learned prior has another network, scale or noise"));
  const auto leans = [](const Series& series) {
    std::vector<bool> all;
    for (const FrameGroup& group : series.groups) all.push_back(group.leans);
    return all;
  };
  const auto places = [](const Series& series) {
    std::vector<double> all;
    for (const Placement& placement : series.placements) all.push_back(placement.first_row);
    for (const Plan& plan : series.plans) all.push_back(std::log1p(plan.prior.weight));
    return all;
  };
  if (first.series.lead != second.series.lead || leans(first.series) != leans(second.series) ||
      !are_near(places(first.series), places(second.series), kSameWeight / 10))
    found.push_back(Message("the series was planned in another way"));
  const auto described = [](const PlannedPrior& prior) {
    return Message("{}{} with the weight {:.4g}", name_of(prior.kind),
                   prior.across_slices ? " across slices" : "", prior.weight);
  };
  if (first.prior.kind != second.prior.kind || first.prior.across_slices != second.prior.across_slices ||
      std::abs(first.prior.weight - second.prior.weight) > kSameWeight * first.prior.weight)
    found.push_back(Message("the prior is {}, and {}", described(first.prior), described(second.prior)));
  return found;
}

std::string to_json(const RunRecord& record) {
  const RunIdentity& identity = record.identity;
  Json json{{"version", kRecordVersion},
            {"program", "ResQTomo " RESQTOMO_VERSION},
            {"input", datasets::to_storable(identity.input)},
            {"settings", identity.settings_toml},
            {"part", identity.part.number},
            {"parts", identity.part.count},
            {"sinograms", identity.sinograms},
            {"unexplained", identity.unexplained},
            {"uncertainty", identity.uncertainty},
            {"draft", {{"bits", record.draft.bits}, {"range", record.draft.range}}},
            {"survey", survey_to_json(record.survey)},
            {"files", Json::array()}};
  store_plan(record.plan, record.resolved, json);
  store_series(record.plan.series, record.resolved, json);
  json["planned_in_version"] = record.version;
  if (const std::optional<FullSurvey>& full = record.full_survey) {
    json["full_survey"] = {{"settings", full->settings_toml},
                           {"views", full->survey.scales.views},
                           {"survey", survey_to_json(full->survey)}};
  }
  for (const FileStamp& file : identity.files) {
    json["files"].push_back({{"name", file.name},
                             {"size", file.size},
                             {"modified_ns", file.modified_ns},
                             {"path", datasets::to_storable(file.path)}});
    if (file.contents != 0) json["files"].back()["contents"] = file.contents;
  }
  return dump(json);
}

RunRecord parse_record(std::string_view text, const std::string& name) {
  try {
    const Json json = parse_json(text);
    const Index version = json.at("version");
    if (version > kRecordVersion) {
      throw datasets::InputError(
          "{} has a format version above {}; use the ResQTomo that wrote it, or a later one", name,
          kRecordVersion);
    }
    RunRecord record;
    record.identity = {.input = datasets::from_storable(json.at("input").get<std::string>()),
                       .settings_toml = json.at("settings"),
                       .part = {json.at("part"), json.at("parts")},
                       .sinograms = json.at("sinograms"),
                       .unexplained = json.value("unexplained", RunIdentity::Kept::none),
                       .uncertainty = json.value("uncertainty", false)};
    record.version = json.value("planned_in_version", version);
    if (const auto draft = json.find("draft"); draft != json.end())
      record.draft = {draft->at("bits"), draft->at("range")};
    std::tie(record.plan, record.resolved) = load_plan(json, name);
    record.plan.series = load_series(json, name);
    const auto views = std::ssize(record.plan.angles_radians);
    record.survey = survey_from_json(json.at("survey"), views);
    if (const auto full = json.find("full_survey"); full != json.end())
      record.full_survey = {full->at("settings"),
                            survey_from_json(full->at("survey"), full->value("views", views))};
    for (const Json& file : json.at("files"))
      record.identity.files.push_back({file.at("name"), file.at("size"), file.at("modified_ns"),
                                       datasets::from_storable(file.value("path", "")),
                                       file.value("contents", 0U)});
    if (const Part part = record.identity.part;
        part.number >= 1 && part.number <= part.count && part.count <= record.plan.positions()) {
      return record;
    }
  } catch (const Json::exception&) {  // It is reported below.
  }
  throw datasets::InputError("{} is damaged; {}", name, Message::Action::start_again);
}

}  // namespace resqtomo::app
