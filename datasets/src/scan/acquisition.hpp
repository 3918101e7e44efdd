// An acquisition folder as it lies: where its views, flats, darks and angles are, by the names that
// instruments use.
#pragma once

#include <optional>

#include "formats/array_file.hpp"
#include "formats/stored_scan.hpp"
#include "scan/file_series.hpp"

namespace resqtomo::datasets {

/// The folder itself if it holds views, and otherwise the one folder in it that does. Throws InputError if
/// several do.
std::filesystem::path folder_of_views(const std::filesystem::path& folder);

struct FoundReferences {
  std::vector<std::filesystem::path> files{};
  std::vector<std::filesystem::path> passed_over{};  ///< Those that the first stand for.

  /// The view that each precedes, which is infinite after the last. Empty unless they differ.
  std::vector<double> places{};
};

/// The flats or darks nearest to the views: among them, in a folder below them, or one level up. Throws
/// InputError if it finds several sets.
FoundReferences find_references(const Series& views, Reference kind);

/// Takes the angles in a log or a list near the views that has one for each. Throws InputError if several
/// disagree. The list's `origin` is its path.
void find_angles(const Series& views, StoredScan& stored);

}  // namespace resqtomo::datasets
