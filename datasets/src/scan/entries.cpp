#include "scan/entries.hpp"

#include <algorithm>

namespace resqtomo::datasets {

Scan open_entry(const std::filesystem::path& path, const ScanRequest& request,
                const std::vector<SeriesEntry>& entries, Index member) {
  const auto open = [&](Index entry) {
    ScanRequest own = request;
    own.dataset = entries.at(entry).dataset;
    return open_scan(path, own);
  };
  Scan scan = open(member);
  const auto borrow = [&](bool SeriesEntry::* has, Stack Scan::* frames, const char* name) {
    const auto lacking = std::ranges::count(entries, false, has);
    if (lacking == 0 || lacking == std::ssize(entries)) return false;
    scan.notes.assume("{} of the {} entries have no {}, and take those of the nearest that has (--{}).",
                      lacking, entries.size(), name, name);
    for (Index distance = 1; !(entries.at(member).*has); ++distance) {
      for (const Index other : {member - distance, member + distance}) {
        if (other < 0 || other >= std::ssize(entries) || !(entries[other].*has)) continue;
        scan.*frames = open(other).*frames;
        return true;
      }
    }
    return false;
  };
  if (request.flats.empty() && borrow(&SeriesEntry::has_flats, &Scan::flats, "flats"))
    scan.flat_times = scan.exposures = {};
  if (request.darks.empty()) borrow(&SeriesEntry::has_darks, &Scan::darks, "darks");

  const auto [fewest, most] = std::ranges::minmax_element(entries, {}, &SeriesEntry::views);
  if (4 * fewest->views < 3 * most->views) {
    scan.notes.warn(
        "Entry {} has only {} views, where others have {}. If it was cut short, leave it out with --frames.",
        fewest - entries.begin(), fewest->views, most->views);
  }
  return scan;
}

}  // namespace resqtomo::datasets
