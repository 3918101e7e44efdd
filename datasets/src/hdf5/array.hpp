// HDF5 datasets as stacks of frames.
#pragma once

#include <string>

#include "axes.hpp"
#include "hdf5/file.hpp"

namespace resqtomo::datasets::hdf5 {

bool is_numeric(const Handle& dataset);

/// Throws InputError for a dataset that would be read as fill values in silence, or that needs a filter that
/// is not installed.
void require_complete(const Handle& dataset, const std::string& description);

/// A dataset of two or three dimensions. Two are one frame. `axes` says where three are stored.
Stack open_stack(const File& file, const std::string& name, Axes axes = {});

/// A phrase for messages that lists the arrays that `--dataset` could name.
std::string list_arrays(const File& file);

}  // namespace resqtomo::datasets::hdf5
