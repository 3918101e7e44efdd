// Local tomography: the part of a sample that is beyond the field. docs/corrections.md gives the method.
#pragma once

#include "model/slice_model.hpp"

namespace resqtomo::app {

/// Measures the outside on a few `rows` in which the sample leaves the detector. The result does not depend
/// on the layout's grid.
Outside find_outside(const Input& input, const Layout& layout, const std::vector<Index>& rows,
                     const Poll& poll);

/// Solves for the matter beyond the model's grid in coarse pixels, and moves its projections from the
/// sinogram's values to its `outside`. It does nothing if the grid holds the whole sample.
void subtract_outside(const SliceModel& model, Sinogram& sinogram, const Poll& poll);

}  // namespace resqtomo::app
