#include "volume/surveyor.hpp"

#include <fmt/format.h>

#include "preparation/quick_look.hpp"
#include "resqtomo/app/diagnosis.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {

Surveyor::Surveyor(const Job& job, const Earlier& earlier, Progress& progress, Poll poll)
    : job_(job), earlier_(earlier), progress_(progress), poll_(std::move(poll)) {
  if (earlier.record) {
    reading_ = earlier.record->plan.reading;
  } else if (!job.settings.survey.empty()) {
    take_over(job.settings.survey);
  }
}

/// Only a survey that this run would find too is taken, so the flag never changes an image.
void Surveyor::take_over(const std::filesystem::path& volume) {
  std::error_code error;
  const auto provenance = exists(volume, error) ? datasets::read_provenance(volume) : std::nullopt;
  if (!provenance || provenance->run_json.empty()) {
    throw datasets::InputError(
        "--survey {} is no HDF5 volume that ResQTomo wrote; make one with --quick -o look.h5",
        volume.string())
        .about("survey");
  }
  RunRecord theirs = parse_record(provenance->run_json, volume);
  if (theirs.full_survey) {
    theirs.identity.settings_toml = theirs.full_survey->settings_toml;
    theirs.survey = theirs.full_survey->survey;
  }
  RunIdentity ours = job_.identity;
  ours.settings_toml = storable_toml(job_.full_settings.value_or(job_.settings));
  if (const auto differing = differences(theirs.identity, ours, Stage::survey); !differing.empty()) {
    progress_.warned(
        {Severity::warning, Message("The scan is surveyed again, because --survey {} is of another run: {}.",
                                    volume.string(), datasets::join(differing, "; "))});
    return;
  }
  theirs.survey.tuning = {};
  reading_ = std::move(theirs.plan.reading);
  survey_ = std::move(theirs.survey);
}

void Surveyor::survey_at_full_size(const Settings& full) {
  Input input(job_.input.scan(), full);
  const auto stage = [&] {
    const Schedule schedule = make_schedule(input, full, job_.least_grid(), input.rows());
    if (input.needs_staging(schedule.block)) {
      input.stage(survey_rows(input, full),
                  {job_.scratch(), schedule.staging, [&](double /*share*/) { poll_(); }, schedule.threads});
    }
    return schedule;
  };
  stage();
  reading_ = diagnose(input, full, poll_);
  input.adopt(*reading_, full);
  survey_ = survey(input, full, stage().parallelism());
}

Reading Surveyor::reading() {
  if (!reading_ && job_.full_settings) survey_at_full_size(*job_.full_settings);
  return reading_ ? *reading_ : diagnose(job_.input, job_.settings, poll_);
}

RunRecord Surveyor::record(const Schedule& schedule, const std::function<void(const Plan&)>& check) {
  const Input& input = job_.input;
  const Settings& settings = job_.settings;
  const std::optional<Settings>& full = job_.full_settings;
  RunRecord record{.identity = job_.identity};
  if (earlier_.record) {
    record.survey = earlier_.record->survey;
    record.full_survey = earlier_.record->full_survey;
  } else if (full && survey_) {
    record.survey = quick_survey(input, settings, *full, *survey_, schedule.parallelism());
    record.full_survey = {storable_toml(*full), std::move(*survey_)};
  } else {
    record.survey = survey_ ? std::move(*survey_) : survey(input, settings, schedule.parallelism());
    check(make_plan(input, record.survey, settings));
    if (chooses_prior(settings)) progress_.tuning();
    record.survey.tuning = tune(input, record.survey, settings, schedule.threads, poll_);
  }
  record.plan = make_plan(input, record.survey, settings);
  if (full) record.plan.notes.push_back(quick_note(settings, *full));
  return record;
}

}  // namespace resqtomo::app
