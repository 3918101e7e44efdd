// A folder or a glob as a scan.
#pragma once

#include "formats/stored_scan.hpp"

namespace resqtomo::datasets {

/// The series of views, with the flats, the darks, the angles and the log that lie near it.
StoredScan read_acquisition(const std::filesystem::path& path, const ScanRequest& request);

/// The file that a folder stands for, if it has no folders, no series, and one file of a format that is read.
/// Our own outputs do not count.
std::optional<std::filesystem::path> lone_scan_in(const std::filesystem::path& folder);

}  // namespace resqtomo::datasets
