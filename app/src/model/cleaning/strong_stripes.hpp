#pragma once

#include "model/cleaning/view_groups.hpp"

namespace resqtomo::app {

/// Isolated stripes that stand far above the rest.
struct StrongStripes {
  Profile offsets;
  bool significant = false;  ///< Whether one of them alone is reason enough to act.
};

/// Takes them out of the groups, where a few of them would pass for a pattern that covers the whole detector.
StrongStripes peel_strong_stripes(Groups& groups, double center, double least_error);

}  // namespace resqtomo::app
