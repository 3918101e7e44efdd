#include "session/planner.hpp"

#include "resqtomo/app/series.hpp"

namespace resqtomo::gui {

Planner::Planner(const std::filesystem::path& path, const app::Settings& settings)
    : lead_(path, settings, app::Preparation::Reads::nothing, {}, app::Preparation::Lead::of_all) {
  lead_.opened();
}

app::Input Planner::open(const app::Settings& settings) {
  lead_.change(settings);
  return lead_.opened();
}

app::Plan Planner::plan(const app::Settings& settings, std::optional<Index> member, Depth depth,
                        app::Watcher& watcher, const std::optional<app::Reading>& reading) {
  const auto plan_of = [&](app::Preparation& preparation, Depth wanted) {
    return wanted == Depth::tuned ? preparation.plan(watcher) : preparation.outline(watcher);
  };
  lead_.change(settings);
  if (reading) lead_.read_as(*reading);
  series_ = lead_.series();
  const Index index =
      member.value_or(series_.lead) < series_.members.count() ? member.value_or(series_.lead) : series_.lead;
  // Only frames share the lead's prior.
  const bool shares_prior = index == series_.lead || series_.members.kind == app::Members::Kind::frames;
  app::Plan lead = plan_of(lead_, shares_prior ? depth : Depth::outline);
  reading_ = lead.reading;
  if (index == series_.lead) {
    member_.reset();
    return lead;
  }
  if (!member_ || member_->first != index) member_.emplace(index, lead_.member(index, settings));
  app::follow_lead(member_->second, lead_, lead, watcher);
  app::Plan own = plan_of(member_->second, depth);
  if (series_.members.kind == app::Members::Kind::channels) {
    // The lead has shown the axis. A weak channel cannot judge it.
    std::erase_if(own.notes, [](const app::Note& note) { return note.setting == "center"; });
  }
  const std::string chooser = series_.members.noun() + std::string("s");
  for (const app::Note& note : lead.notes.assumptions()) {
    if (note.names(chooser)) own.notes.push_back(note);
  }
  return own;
}

}  // namespace resqtomo::gui
