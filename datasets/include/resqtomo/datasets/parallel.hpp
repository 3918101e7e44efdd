#pragma once

#include <functional>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// Calls `job(i)` for each `i` below `count`, on that many threads. If any throw, the rest are skipped, and
/// one of the errors is thrown here.
void for_each_in_parallel(Index count, Index threads, const std::function<void(Index)>& job);

}  // namespace resqtomo::datasets
