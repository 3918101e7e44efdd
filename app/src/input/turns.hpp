// Angles that run on past a turn, as those of a time series do.
#pragma once

#include <span>
#include <vector>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

/// Adds a note that names `--frame-views`, if the sample turns on and on.
void remark_on_turns(std::span<const double> angles_radians, Notes& notes);

/// Takes whole turns off the angles, so that neighbours in angle are neighbours in direction.
void bring_into_one_turn(std::vector<double>& angles_radians);

}  // namespace resqtomo::app
