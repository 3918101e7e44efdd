// What the means of the views leave of the stripes, found by a short solve on coarse pixels.
//
// In the means, wide stripes hide behind the object. An image tells them apart: its edges are sparse, and
// over a half turn a stripe draws only half a ring. The solve has a prior of its own, which the run's prior,
// weight and strength do not change. So every method, back-projection too, gets the same offsets.
#pragma once

#include "model/cleaning/stripes.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// A wider row is halved for the solve. Finer pixels gain nothing, even for layers around the axis.
inline constexpr Index kWidestCleaned = 320;

/// The further offsets of a sinogram from which those `stripes` have been subtracted.
Line solve_for_missed(const Stripes& stripes, const Sinogram& sinogram, const SliceModel& model,
                      const Scales& scales, const Poll& poll);

}  // namespace resqtomo::app
