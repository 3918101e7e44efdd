#pragma once

#include "resqtomo/app/progress.hpp"

namespace resqtomo::app {

/// Sets the number of OpenMP threads of a thread that we started. Under OMP_PROC_BIND every such team would
/// begin at the first place, so they are given all the places instead.
void take_worker_threads(Index count);

/// Calls `work` for each index below `count`, on up to `workers` threads that share the calling thread's
/// OpenMP threads. Only the calling thread polls. The poll that `work` gets throws once that one has.
void for_each_on_workers(Index count, Index workers, const Poll& poll,
                         const std::function<void(Index, const Poll&)>& work);

}  // namespace resqtomo::app
