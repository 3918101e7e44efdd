#pragma once

#include "resqtomo/app/team.hpp"

namespace resqtomo::cli {

/// The ranks that `mpirun` or `srun` started, or a team of one. MPI is started only under such a launcher.
/// A process with a part works alone. Throws InputError if several processes were launched and cannot reach
/// each other.
app::Team& join_team(bool has_part);

/// Waits for the other ranks, and ends MPI. Call it after the last message: once a rank exits with an error,
/// the launcher kills the rest.
void leave_team();

/// Whether this process is the one that speaks for its team.
bool speaks();

}  // namespace resqtomo::cli
