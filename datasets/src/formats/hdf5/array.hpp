// HDF5 datasets as stacks of frames.
#pragma once

#include <string>

#include "formats/hdf5/file.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets::hdf5 {

/// A dataset of two or three dimensions. Two are one frame. `axes` says where three are stored.
Stack open_stack(const File& file, const std::string& name, Axes axes = {});

}  // namespace resqtomo::datasets::hdf5
