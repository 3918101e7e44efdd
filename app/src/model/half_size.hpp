// A slice's problem on pixels that are twice as wide. It costs under a quarter as much, and its solution has
// the flat regions and the bounds that a back-projection lacks.
#pragma once

#include "model/slice_solver.hpp"

namespace resqtomo::app {

struct HalfSize {
  SliceModel model;
  SliceProblem problem;  ///< With the same prior and weight, and no start.
};

/// Columns are merged in pairs, and so are views that such columns cannot tell apart. Their weights add up.
std::pair<SliceModel, Sinogram> halved(const SliceModel& model, const Sinogram& sinogram);

HalfSize at_half_size(const SliceModel& model, const SliceProblem& problem);

/// Interpolates its solution to the grid of the given width.
std::vector<float> at_full_size(std::span<const float> image, Index width);

}  // namespace resqtomo::app
