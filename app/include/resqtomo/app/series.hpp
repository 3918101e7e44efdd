// Frames, channels and heights: from the plan of the lead to that of a whole series, and back to each
// member's. docs/experiments.md gives the methods.
#pragma once

#include "resqtomo/app/preparation.hpp"

namespace resqtomo::app {

/// Several scans, or the entries of one file, as the heights of one series. Throws InputError.
datasets::Scan open_heights(const std::vector<std::filesystem::path>& paths, const Settings& settings);

/// Throws InputError if the scan is at several heights, which only stitching takes.
void refuse_heights(Preparation& lead);

/// The lead's checked plan, with its `series` if the scan is one. The preparation must be of `Lead::of_all`.
/// For heights it must have all rows, and `stitched_slices` chooses those of the volume, as `--slices` does.
Plan plan_series(Preparation& lead, Watcher& watcher, const std::string& stitched_slices = {});

/// Gives a preparation from `lead.member` the lead's present settings, and what the series takes from the
/// lead's `plan`. It then plans its member as the series does when that is solved alone.
void follow_lead(Preparation& member, Preparation& lead, const Plan& plan, Watcher& watcher);

/// One member, ready to be solved.
struct Member {
  std::shared_ptr<const Input> input;
  Plan plan;
};

/// `index` counts all members of the plan's series. A compressed scan is decoded once for the given rows.
Member open_member(const Preparation& lead, const Plan& plan, Index index, std::vector<Index> rows,
                   Watcher& watcher);

}  // namespace resqtomo::app
