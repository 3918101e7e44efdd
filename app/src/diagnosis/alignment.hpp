// Alignment without markers, on whole frames.
#pragma once

#include "diagnosis/sample.hpp"
#include "resqtomo/app/plan.hpp"

namespace resqtomo::app {

/// An alignment of a sample's own views, in its own pixels.
struct FoundAlignment {
  Alignment alignment{};
  double center = 0;  ///< The axis of the aligned views, at the middle row.

  /// The RMS residual of coarse reconstructions over the spread of the data, before and after.
  double before = 0;
  double after = 0;

  /// Whether it moves the views visibly, and clearly improves the fit.
  bool pays = false;
};

/// `own` reads the sample, and has its bad frames. A tilt that is not given is sought. Shifts across the axis
/// are matched on images up to `largest_grid` wide, and with 0 are not sought.
FoundAlignment align(const Input& own, std::optional<double> tilt_degrees, bool non_negative,
                     Index largest_grid, const Poll& poll);

/// The same in detector pixels, for each recorded view. With a `center`, the aligned views have their axis
/// there.
Alignment as_recorded(const FoundAlignment& found, const Sample& sample, Index recorded_views,
                      std::optional<double> center);

}  // namespace resqtomo::app
