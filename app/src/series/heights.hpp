#pragma once

#include "resqtomo/app/series.hpp"

namespace resqtomo::app {

/// Finds each scan's axis and its place in the volume, and gives all the lead's prior. Throws InputError if a
/// scan cannot be placed.
Plan plan_heights(Preparation& lead, const std::string& slices, Watcher& watcher);

}  // namespace resqtomo::app
