#pragma once

#include "formats/hdf5/file.hpp"
#include "formats/stored_scan.hpp"

namespace resqtomo::datasets::hdf5 {

/// A list counts if its own name suggests a rotation. Within a group that is so named, only the usual names
/// of a position count, because such a group also holds the motor's temperature and speed.
bool is_named_like_angles(const std::string& path);

/// Whether the angles span enough to be those of a scan.
bool turns(const AngleList& angles);

/// For a scan without angles: a list anywhere in the file that turns, and has the name or the unit of angles.
/// Empty if there is none.
std::string possible_angles(const File& file, const StoredScan& stored);

/// Finds the list within `entry` that is named like angles, has a value for each frame or view, and is not
/// nearly constant. The scan's notes name it. Throws InputError if there are several.
std::optional<AngleList> search_angles(const File& file, const std::string& entry, StoredScan& stored);

}  // namespace resqtomo::datasets::hdf5
