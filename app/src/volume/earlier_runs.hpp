// What a job takes over from earlier runs: its own unfinished one, the other parts of its volume, and the
// volume that `--survey` names. So one volume never mixes two plans.
#pragma once

#include "volume/job.hpp"

namespace resqtomo::app {

/// The settings, but if they leave the model open, with that of any run that the job goes on with.
Settings with_earlier_model(const Settings& settings, const std::filesystem::path& input,
                            const std::filesystem::path& output);

/// Gives the job's preparation what is known already. Returns the record of the plan that it now replays, if
/// there is one. Throws InputError if `--survey` names no volume of ours.
std::optional<RunRecord> take_over(Job& job, const Earlier& earlier, Watcher& watcher);

/// Warns if an earlier release began the run, and this one makes visibly other slices. It may read that
/// `row`.
void warn_of_changes(Job& job, const RunRecord& record, Index row, Watcher& watcher);

}  // namespace resqtomo::app
