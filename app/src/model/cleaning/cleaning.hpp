// Removes stripes and outliers from a sinogram. docs/corrections.md gives the method.
#pragma once

#include "model/slice_solver.hpp"

namespace resqtomo::app {

/// Where a sinogram was read. Without an input it is cleaned without the rows beside it.
struct RowSource {
  const Input* input = nullptr;
  Index row = 0;
};

/// Subtracts any matter beyond the grid and the stripes, and gives the outliers weight zero. The sinogram's
/// `corrections` say what was done. For a sound scan of a sample inside the field it solves nothing.
void remove_flaws(const CleaningOptions& options, const Scales& scales, const SliceModel& model,
                  RowSource source, Sinogram& sinogram, const Poll& poll);

}  // namespace resqtomo::app
