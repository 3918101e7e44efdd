#pragma once

#include "formats/hdf5/file.hpp"
#include "formats/stored_scan.hpp"

namespace resqtomo::datasets::hdf5 {

/// The one list within `entry` that is named like angles, has one for each frame or view, and turns. The
/// scan's assumptions name it. Throws InputError if there are several.
std::optional<AngleList> search_angles(const File& file, const std::string& entry, StoredScan& stored);

}  // namespace resqtomo::datasets::hdf5
