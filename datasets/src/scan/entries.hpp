// A series whose members are the entries of one file.
#pragma once

#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::datasets {

struct SeriesEntry {
  std::string dataset;
  Index views = 0;
  bool has_flats = false;
  bool has_darks = false;
};

/// An entry without flats or darks takes those of the nearest that has some, since a series often takes them
/// only once. Each member has the notes about the whole series.
Scan open_entry(const std::filesystem::path& path, const ScanRequest& request,
                const std::vector<SeriesEntry>& entries, Index member);

}  // namespace resqtomo::datasets
