// Samples that no object explains. They get weight zero, and the values of the samples beside them.
//
// `least_noise` is the error that a sample has even without noise. Both functions return the number of
// samples that they left out.
#pragma once

#include "resqtomo/app/sinogram.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::app {

/// A spot, bright or dark, is far from the same columns in the views before and after it. So is a thin, dense
/// part of the object if views are few. But that has only moved, and the views beside it hold its mass
/// nearby.
Index leave_out_spots(Sinogram& sinogram, const projectors::Geometry& geometry, double least_noise);

/// A pixel that fails for a part of the scan stands out from the columns beside it. So does a grain where its
/// path turns, but for a shorter time.
Index leave_out_passing_stripes(Sinogram& sinogram, const projectors::Geometry& geometry, double least_noise);

}  // namespace resqtomo::app
