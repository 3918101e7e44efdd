#include "volume/earlier_runs.hpp"

#include "input/json.hpp"
#include "model/cleaning/stripes.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;

/// The record of the unfinished run with this output, or else of the finished one.
std::optional<RunRecord> stored_record(const fs::path& output) try {
  if (std::optional<RunRecord> record = unfinished_record(output)) return record;
  if (std::error_code error; !is_regular_file(output, error)) return std::nullopt;
  const std::optional<datasets::Provenance> provenance = datasets::read_provenance(output);
  if (!provenance || provenance->run_json.empty()) return std::nullopt;
  return parse_record(provenance->run_json, output);
} catch (const datasets::InputError&) {
  return std::nullopt;  // If it is in this job's way, the job will say so.
}

/// That of another part of the same run.
std::optional<RunRecord> record_of_another_part(const Job& job) {
  const Part own = job.identity.part;
  for (Index number = 1; number <= own.count; ++number) {
    std::optional<RunRecord> record = number == own.number
                                          ? std::nullopt
                                          : stored_record(part_volume(job.whole_output, {number, own.count}));
    if (record && record->identity.part.count == own.count &&
        differences_of_settings(record->identity.settings_toml, job.identity.settings_toml).empty() &&
        differences_of_files(record->identity, job.identity).empty())
      return record;
  }
  return std::nullopt;
}

/// How the remaining slices of an earlier release's run will differ visibly from the kept ones, or null.
const char* change_since(const RunRecord& record, const Input& input, Index row, const Poll& poll) {
  if (record.version < 4 && !input.column_shifts().empty())
    return "blurred its views when it undid their shifts. The remaining slices will be a little sharper";
  if (record.version >= 5) return nullptr;
  const auto flips = [](const Notes& notes) {
    std::vector<std::string> texts = notes.texts();
    std::erase_if(texts,
                  [](const std::string& text) { return !text.starts_with("The detector is marked as"); });
    return texts;
  };
  if (flips(record.plan.notes) != flips(input.scan().notes))
    return "misread the flips of the detector. The remaining slices will be reversed";
  const Sinogram sinogram = input.read(row, poll);
  if (sinogram.flat_change > 0)
    return "did not follow the moving pattern of the flats. The remaining slices will have fewer rings";
  const Shadow shadow = find_shadow(sinogram);
  if (input.correction_options().air && !input.correction_options().air_by_row &&
      (sinogram.air_change > kEmptyRow * shadow.peak || shadow.left_edge > 0 || shadow.right_edge > 0))
    return "judged the air in each row alone. The remaining slices may have other values";
  const StripeSearch search{input.angles_radians(), record.plan.centers.at(row),
                            record.plan.scales.attenuation};
  if (record.plan.cleaning.rings != Switch::off && find_stripes(sinogram, search))
    return "removed stripes in another way. The remaining slices may have fewer rings";
  return nullptr;
}

/// Only what this run would find too is taken, so the flag never changes an image.
void take_survey(Job& job, const fs::path& volume, Watcher& watcher) {
  std::error_code error;
  const auto provenance = exists(volume, error) ? datasets::read_provenance(volume) : std::nullopt;
  if (!provenance || provenance->run_json.empty()) {
    throw datasets::InputError(
        "--survey {} is no HDF5 volume that ResQTomo wrote; make one with --quick -o look.h5",
        volume.string())
        .about("survey");
  }
  const RunRecord record = parse_record(provenance->run_json, volume);
  const auto [toml, survey] =
      record.full_survey.value_or(FullSurvey{record.identity.settings_toml, record.survey});
  std::vector<Message> differing = differences_of_files(record.identity, job.identity);
  if (record.version < kRecordVersion) differing.push_back(Message("an earlier release made it"));
  if (differing.empty()) {
    // The stored settings have absolute paths, and so must those that they are compared with.
    const Preparation* full = job.preparation.full();
    const Settings& given = full != nullptr ? full->settings() : job.settings;
    const Settings ours = parse_settings(storable(to_toml(given)));
    const Settings stored = parse_settings(toml);
    Settings theirs = given;
    for (const Field& f : fields()) {
      if (f.changes_image() && f.get(stored) != f.get(ours)) f.copy(stored, theirs);
    }
    if (survey.shadows.empty())
      throw datasets::InputError("--survey {} is damaged; make it again", volume.string()).about("survey");
    for (const Field* f : job.preparation.learn(theirs, record.plan.reading, survey, record.plan.tuning))
      differing.push_back(difference(*f, stored, ours));
  }
  if (differing.empty()) return;
  watcher.warned(
      {Severity::warning, Message("The scan is surveyed again, because --survey {} is of another run: {}.",
                                  volume.string(), datasets::join(differing, "; "))});
}

}  // namespace

Settings with_earlier_model(const Settings& settings, const fs::path& input, const fs::path& output) {
  if (!settings.model.is_open()) return settings;
  const auto as_then = [&](const RunRecord& record) { return with_model(settings, record.resolved.model); };
  const auto is_same_run = [&](const RunRecord& record) {
    return differences_of_settings(record.identity.settings_toml, to_toml(as_then(record))).empty();
  };
  const Part own = settings.part.value_or(Part{});
  // Where a setting was changed too, a resumed run should be refused for that, and not for its model.
  if (const auto record = settings.resume ? stored_record(part_volume(output, own)) : std::nullopt;
      record && (!settings.overwrite || is_same_run(*record)))
    return as_then(*record);
  for (Index number = 1; number <= own.count; ++number) {
    const auto record =
        number == own.number ? std::nullopt : stored_record(part_volume(output, {number, own.count}));
    if (record && fs::path(record->identity.input).filename() == input.filename() && is_same_run(*record))
      return as_then(*record);
  }
  return settings;
}

void warn_of_changes(Job& job, const RunRecord& record, Index row, Watcher& watcher) {
  if (const char* change = change_since(record, job.preparation.current(), row, watcher.poll())) {
    const Message cure = job.identity.part.count > 1 ? Message("delete all its parts, and run them again")
                                                     : Message("{}", Message::Action::start_again);
    watcher.warned(
        {Severity::warning,
         Message("An earlier release began this volume, and {}; for an even volume, {}.", change, cure)});
  }
}

std::optional<RunRecord> take_over(Job& job, const Earlier& earlier, Watcher& watcher) {
  std::optional<RunRecord> record = earlier.record ? earlier.record : record_of_another_part(job);
  if (!record) {
    if (!job.settings.survey.empty()) take_survey(job, job.settings.survey, watcher);
    return std::nullopt;
  }
  job.preparation.replay(record->plan);
  record->identity = job.identity;
  return record;
}

}  // namespace resqtomo::app
