// Where and how a dataset's values are stored, and whether they are all there.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "formats/hdf5/file.hpp"

namespace resqtomo::datasets::hdf5 {

struct Storage {
  std::vector<std::filesystem::path> files;
  Shape piece{1, 1, 1};  ///< As in `StackInfo`, in the stored order.
  bool uses_plugin = false;
  int fixed_axis = -1;
};

/// Throws InputError for a dataset that would be read as fill values in silence, or that needs a filter that
/// is not installed. Of a dataset with four axes, the `piece` leaves out the `fixed_axis`.
Storage inspect_storage(const Handle& dataset, const std::string& description, int fixed_axis = -1);

}  // namespace resqtomo::datasets::hdf5
