// Removes stripes and outliers from a sinogram, by a solve in which they are unknowns beside the image.
//
// That solve has a prior of its own, which the run's prior, weight and strength do not change. So every
// method, back-projection too, gets the same offsets. docs/corrections.md gives the method.
#pragma once

#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// Subtracts any matter beyond the grid and the stripes, and gives the outliers weight zero. The sinogram's
/// `corrections` say what was done. For a sound scan of a sample inside the field it solves nothing.
void remove_flaws(const CleaningOptions& options, const Scales& scales, const SliceModel& model,
                  Sinogram& sinogram, const Poll& poll);

}  // namespace resqtomo::app
