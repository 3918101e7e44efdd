// `--quick`: the same run on a binned scan, with a few iterations. The scan is still diagnosed and surveyed
// at full size, so the look shows the geometry that the full run will have, and can hand that on.
#pragma once

#include "resqtomo/app/survey.hpp"

namespace resqtomo::app {

/// The settings of a look at a scan that was opened with `full`. Their slices are still those of `full`.
Settings quick_settings(const Settings& full, const Input& input);

/// As for `--slices`: the rows of the binned input that hold the slices of `full`.
std::string quick_slices(const Settings& full, const Input& binned);

/// Tells the user what the look is not.
Note quick_note(const Settings& settings, const Settings& full);

}  // namespace resqtomo::app
