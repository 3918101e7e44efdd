// HDF5 datasets as stacks of frames.
#pragma once

#include <string>

#include "formats/hdf5/file.hpp"
#include "stacks/four_axes.hpp"

namespace resqtomo::datasets::hdf5 {

/// A dataset of two or three dimensions. Two are one frame. `axes` says where three are stored.
Stack open_stack(const File& file, const std::string& name, Axes axes = {});

/// One member of a dataset of four dimensions.
Stack open_stack(const File& file, const std::string& name, const FourAxes& axes, Index member);

}  // namespace resqtomo::datasets::hdf5
