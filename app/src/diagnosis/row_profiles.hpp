#pragma once

#include "resqtomo/app/input.hpp"

namespace resqtomo::app {

/// What a row of the object absorbs in all is the same from every side. So the views' profiles of row sums
/// match, unless the views are shifted along the axis, or the axis is tilted.
struct RowProfiles {
  /// Each view's shift in rows, with a mean of zero. All are zero unless they stand clear of their error.
  std::vector<double> shifts;

  /// The tilt that best explains what the shifts leave. Noise makes it too small by some factor.
  double tilt_degrees = 0;
  bool shows_tilt = false;  ///< Whether it explains much.

  /// How much the row sums vary from view to view as they are recorded, and the column sums.
  double row_variation = 0;
  double column_variation = 0;
};

RowProfiles match_row_profiles(const Input& input, const Poll& poll = {});

}  // namespace resqtomo::app
