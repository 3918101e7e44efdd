// Structure that the data hold and the image lacks. The misfit cannot see it, since that is mostly noise.
#pragma once

#include "model/slice_model.hpp"
#include "resqtomo/app/slice.hpp"

namespace resqtomo::app {

/// `residual` is what the image leaves of the sinogram, in line integrals.
LostStructure measure_lost(const SliceModel& model, const Sinogram& residual, std::span<const float> image);

/// The back-projection of that residual, on the grid. It is blurred a little, so that noise does not hide it.
std::vector<float> picture_of_lost(const SliceModel& model, const Sinogram& residual);

/// The doubt about images that lack this much, with its likeliest cause; or none.
Notes doubt_about_lost(const Plan& plan, const LostStructure& lost);

/// Solves the rows roughly, and gives the plan its `unexplained` and any doubt about it.
void check_before_solving(Plan& plan, const Input& input, const std::vector<Index>& rows, const Poll& poll);

}  // namespace resqtomo::app
