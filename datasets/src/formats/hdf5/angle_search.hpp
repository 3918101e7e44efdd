#pragma once

#include "formats/hdf5/file.hpp"
#include "formats/stored_scan.hpp"

namespace resqtomo::datasets::hdf5 {

/// Finds the list within `entry` that is named like angles, has a value for each frame or view, and is not
/// nearly constant. The scan's notes name it. Throws InputError if there are several.
std::optional<AngleList> search_angles(const File& file, const std::string& entry, StoredScan& stored);

}  // namespace resqtomo::datasets::hdf5
