// Propagation draws a bright fringe beside each edge, which gives the image real negative values.
#pragma once

#include "model/slice_model.hpp"

namespace resqtomo::app {

/// The length in columns of the shortest Paganin filter that leaves the row's image no negative values beyond
/// its noise. It is 0 if there are none to begin with, and nothing if no filter removes them.
std::optional<double> find_fringe_length(const Sinogram& sinogram, const SliceModel& model, const Poll& poll);

/// Whether the negative values of the row's image are thin, as fringes are and pores in a medium are not.
bool has_thin_undershoot(const Sinogram& sinogram, const SliceModel& model);

}  // namespace resqtomo::app
