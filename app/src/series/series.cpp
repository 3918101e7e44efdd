#include "resqtomo/app/series.hpp"

#include "preparation/options.hpp"
#include "resqtomo/datasets/error.hpp"
#include "series/frames.hpp"
#include "series/heights.hpp"
#include "series/members_plans.hpp"

namespace resqtomo::app {
namespace {

/// Each channel is surveyed and tuned for itself, with the lead's reading and axis.
void plan_channels(Preparation& lead, Plan& plan, Watcher& watcher) {
  Series& series = plan.series;
  Settings settings = lead.settings();
  settings.size = plan.size;
  settings.strict = false;  // The doubts of all are refused together.
  if (plan.axis.list.empty())
    std::tie(settings.center, settings.tilt_degrees) =
        std::pair(NumberOrFile{plan.axis.center}, plan.axis.tilt_degrees);
  Reading reading = plan.reading;
  reading.kind = plan.kind;
  reading.bad.levels.clear();
  reading.notes.clear();
  for (const Index channel : series.chosen) {
    if (channel == series.lead) {
      series.plans.push_back(without_series(plan));
      continue;
    }
    Preparation own = lead.member(channel, settings);
    own.read_as(reading);
    MemberWatcher quiet(watcher);
    series.plans.push_back(own.plan(quiet));
    // The lead has shown the axis. A weak channel cannot judge it.
    std::erase_if(series.plans.back().notes, [](const Note& note) { return note.setting == "center"; });
  }
}

void add_warnings_of_members(Plan& plan) {
  const Series& series = plan.series;
  const std::vector<std::string> told = plan.notes.texts();
  for (std::size_t i = 0; i < series.plans.size(); ++i) {
    for (Note note : series.plans[i].notes.warnings()) {
      if (std::ranges::count(told, note.text.text()) > 0) continue;
      note.text = Message("{}: {}", series.members.names[series.chosen[i]], note.text);
      plan.notes.push_back(std::move(note));
    }
  }
}

void stage_rows(Preparation& own, std::vector<Index> rows, Watcher& watcher) {
  const Schedule schedule = first_schedule(own.current(), own.settings());
  if (!own.current().needs_staging(schedule.block)) return;
  const std::string& scratch = own.settings().scratch;
  own.stage(own.rows_to_read(std::move(rows), false),
            {scratch.empty() ? std::filesystem::temp_directory_path() : std::filesystem::path(scratch),
             schedule.staging, [&](double /*share*/) { watcher.poll()(); }, schedule.threads});
}

}  // namespace

void refuse_heights(Preparation& lead) {
  const Members members = lead.series().members;
  if (members.empty() || members.kind != Members::Kind::heights) return;
  throw datasets::InputError(
      "the file holds {} scans at different heights; join them with `resqtomo stitch`, or name one with "
      "--dataset",
      members.count())
      .about("dataset");
}

Plan plan_series(Preparation& lead, Watcher& watcher, const std::string& stitched_slices) {
  Series series = lead.series();
  if (series.members.empty()) return lead.checked_plan(watcher);
  Plan plan;
  if (series.members.kind == Members::Kind::heights) {
    plan = plan_heights(lead, stitched_slices, watcher);
  } else {
    plan = lead.checked_plan(watcher);
    plan.series = std::move(series);
    watcher.began(Step::series);
    (plan.series.members.kind == Members::Kind::channels ? plan_channels : plan_frames)(lead, plan, watcher);
  }
  add_warnings_of_members(plan);
  if (lead.settings().strict) refuse_doubts(plan.notes);
  return plan;
}

Member open_member(const Preparation& lead, const Plan& plan, Index index, std::vector<Index> rows,
                   Watcher& watcher) {
  const Series& series = plan.series;
  Settings settings = lead.settings();
  settings.strict = false;
  Preparation own = lead.member(index, settings);
  MemberWatcher quiet(watcher);
  const bool is_frame = series.plans.empty();
  Plan stored = is_frame ? without_series(plan)
                         : series.plans.at(std::ranges::find(series.chosen, index) - series.chosen.begin());
  if (is_frame) {
    stored.reading.kind = plan.kind;
    stored.reading.bad = {};
    stored.angles_radians.resize(own.opened().views());
    std::ranges::copy(series.sampled_rows, std::back_inserter(rows));
  }
  own.replay(stored);
  stage_rows(own, rows, watcher);
  if (is_frame) {
    stored.reading.bad =
        seek_bad_frames(own.current(), series.sampled_rows, StepOptions(settings).diagnosis, watcher.poll());
    own.replay(stored);
    stage_rows(own, rows, watcher);  // Another reading starts from the file again.
  }
  return {own.input(quiet), own.plan(quiet)};
}

}  // namespace resqtomo::app
