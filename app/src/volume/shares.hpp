// How a team shares out the slices of a volume, and the decoding of its scan.
#pragma once

#include <vector>

#include "resqtomo/app/preparation.hpp"
#include "resqtomo/app/team.hpp"
#include "volume/job.hpp"

namespace resqtomo::app {

/// Ranks take turns with runs of slices: short enough to share air and object evenly, long enough to read
/// well.
std::vector<Index> dealt_to(const Team& team, const std::vector<Index>& positions);

/// For a series: each rank takes one run, so that it opens few members.
std::vector<Index> dealt_in_one_run(const Team& team, const Plan& plan, std::vector<Index> positions);

/// Every process calls this between steps, with the rows that it needs. It stages them if the leader's
/// `block` calls for that.
void stage_together(Team& team, Preparation& preparation, std::span<const Index> rows, Index block,
                    datasets::Staging staging);

/// Throws InputError on all ranks unless each has the leader's files and settings. They would otherwise take
/// different steps, and wait for each other for ever.
void require_one_job(Team& team, const Job& job);

[[noreturn]] void refuse_rank(const Team& team);

}  // namespace resqtomo::app
