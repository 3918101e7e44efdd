// How a volume's slices are fitted to the machine. Nothing here changes an image.
#pragma once

#include <string>

#include "resqtomo/app/survey.hpp"
#include "resqtomo/app/team.hpp"

namespace resqtomo::app {

struct Schedule {
  Index threads = 1;  ///< In all.
  Index workers = 1;  ///< The slices that are solved at once. They share the threads.
  Index block = 1;    ///< The slices that are read at once.
  Index budget = 0;   ///< The bytes of memory that the process may use.
  Index peak = 0;     ///< The most that it is expected to.
  Index staging =
      0;  ///< The bytes for reordering a compressed scan, which is done before any slice is solved.
};

/// The most frames of a time series that may lean on each other, or 1. They are held together.
Index frames_in_group(const RawInput& input, const Settings& settings);

/// For `slices` slices that are solved on a grid of the given width. Throws InputError, with the amount that
/// is needed, if not even one fits the budget.
Schedule make_schedule(const Input& input, const Settings& settings, Index grid, Index slices,
                       const Team& team = Team());

/// The same for the chosen slices before the survey, when the grid is known only to be so wide or wider.
Schedule first_schedule(const Input& input, const Settings& settings, const Team& team = Team());

/// Throws InputError if the budget is too small to align the views. Few scans need that, so no schedule
/// insists.
void require_room_to_align(const Input& input, const Settings& settings);

/// "512 KiB" or "3.2 GiB".
std::string size_text(Index bytes);

}  // namespace resqtomo::app
