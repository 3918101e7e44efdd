#pragma once

#include <memory>

#include "resqtomo/app/team.hpp"

namespace resqtomo::cli {

/// The ranks that `mpirun` or `srun` started, or a team of one. MPI is started only under such a launcher.
/// A process with a part works alone. Throws InputError if several processes were launched and cannot reach
/// each other.
std::unique_ptr<app::Team> join_team(bool has_part);

/// Whether this process is the one that speaks for its team.
bool speaks();

}  // namespace resqtomo::cli
