// Scans that are made of plain arrays: one file, or a series of them.
#pragma once

#include <functional>

#include "formats/array_file.hpp"
#include "formats/stored_scan.hpp"
#include "scan/file_series.hpp"

namespace resqtomo::datasets {

/// The frames of all the files of a series.
ArrayFile open_series(const Series& series);
ArrayFile open_series(const Series& series,
                      const std::function<ArrayFile(const std::filesystem::path&)>& open);

/// Adds an array's files and notes to those of a scan.
Stack adopt(const ArrayFile& array, Scan& scan);

/// A scan that holds only an array, and perhaps its flats and darks.
StoredScan scan_of(const ArrayFile& array, const std::filesystem::path& path, const ScanRequest& request);

/// The same for the requested member of an array with four axes, of which the file has so many `angles`, or
/// 0. It uses and clears the request's order.
StoredScan scan_of_member(const ArrayFile& array, Index angles, ScanRequest& request);

/// How many angles `--angles` lists, or else `otherwise`.
Index listed_angles(const ScanRequest& request, Index otherwise);

/// Throws InputError unless the series has the requested member.
void require_member(const Members& members, const ScanRequest& request);

/// Takes these angles if nothing else has given any, and if there is one for each view or frame and they
/// turn.
void offer_angles(const std::vector<double>& degrees, const std::string& origin, const ScanRequest& request,
                  StoredScan& stored);

}  // namespace resqtomo::datasets
