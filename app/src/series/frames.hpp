#pragma once

#include "resqtomo/app/series.hpp"

namespace resqtomo::app {

/// The rows in which each frame's bad views are sought, in order.
std::vector<Index> rows_for_bad_views(Preparation& lead, const Plan& plan, Watcher& watcher);

/// Decides by held-out views which groups of a time series lean on each other, and with which priors. `plan`
/// is the lead's, with the members of its series.
void plan_frames(Preparation& lead, Plan& plan, Watcher& watcher);

}  // namespace resqtomo::app
