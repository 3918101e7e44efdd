#pragma once

#include "resqtomo/app/series.hpp"

namespace resqtomo::app {

/// Decides by held-out views which groups of a time series lean on each other, and with which priors. `plan`
/// is the lead's, with the members of its series.
void plan_frames(Preparation& lead, Plan& plan, Watcher& watcher);

}  // namespace resqtomo::app
