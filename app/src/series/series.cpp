#include "resqtomo/app/series.hpp"

#include "preparation/options.hpp"
#include "resqtomo/datasets/error.hpp"
#include "series/frames.hpp"
#include "series/heights.hpp"
#include "series/members_plans.hpp"

namespace resqtomo::app {
namespace {

/// A channel is surveyed and tuned for itself, with the lead's reading and axis.
void take_geometry(Preparation& channel, Settings settings, const Plan& lead) {
  settings.size = lead.size;
  settings.strict = false;  // The doubts of all are refused together.
  if (lead.axis.list.empty()) {
    settings.center = {lead.axis.center};
    settings.tilt_degrees = lead.axis.tilt_degrees;
  }
  Reading reading = lead.reading;
  reading.kind = lead.kind;
  reading.bad.levels.clear();
  reading.notes.clear();
  channel.change(settings);
  channel.read_as(std::move(reading));
}

/// A frame replays the lead's plan, with its own angles and bad views. `stage` is called before it is read.
void take_plan(Preparation& frame, Plan lead, const std::vector<Index>& sampled_rows, const Poll& poll,
               const std::function<void()>& stage) {
  lead.reading.kind = lead.kind;
  lead.reading.bad = {};
  lead.angles_radians.resize(frame.opened().views());
  frame.replay(lead);
  stage();
  lead.reading.bad =
      seek_bad_frames(frame.current(), sampled_rows, StepOptions(frame.settings()).diagnosis, poll);
  frame.replay(std::move(lead));
}

void plan_channels(Preparation& lead, Plan& plan, Watcher& watcher) {
  Series& series = plan.series;
  for (const Index channel : series.chosen) {
    if (channel == series.lead) {
      series.plans.push_back(without_series(plan));
      continue;
    }
    Preparation own = lead.member(channel, lead.settings());
    take_geometry(own, lead.settings(), plan);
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

void follow_lead(Preparation& member, Preparation& lead, const Plan& plan, Watcher& watcher) {
  const Members::Kind kind = lead.series().members.kind;
  if (kind == Members::Kind::channels) {
    take_geometry(member, lead.settings(), plan);
    return;
  }
  member.change(lead.settings());
  if (kind == Members::Kind::frames)
    take_plan(member, plan, rows_for_bad_views(lead, plan, watcher), watcher.poll(), [] {});
}

Member open_member(const Preparation& lead, const Plan& plan, Index index, std::vector<Index> rows,
                   Watcher& watcher) {
  const Series& series = plan.series;
  Settings settings = lead.settings();
  settings.strict = false;
  Preparation own = lead.member(index, settings);
  MemberWatcher quiet(watcher);
  if (series.plans.empty()) {
    std::ranges::copy(series.sampled_rows, std::back_inserter(rows));
    take_plan(own, without_series(plan), series.sampled_rows, watcher.poll(),
              [&] { stage_rows(own, rows, watcher); });
  } else {
    own.replay(series.plans.at(std::ranges::find(series.chosen, index) - series.chosen.begin()));
  }
  stage_rows(own, rows, watcher);  // Another reading starts from the file again.
  return {own.input(quiet), own.plan(quiet)};
}

}  // namespace resqtomo::app
