// An acquisition folder as it lies: where its views, flats, darks and angles are, by the names that
// instruments use.
#pragma once

#include <optional>

#include "formats/array_file.hpp"
#include "resqtomo/datasets/angles.hpp"
#include "scan/file_series.hpp"

namespace resqtomo::datasets {

/// What a file's or a folder's name says that it holds. Words that the views' names have too say nothing.
std::optional<Reference> reference_named(const std::string& name,
                                         const std::vector<std::string>& words_of_views);

/// The folder itself if it holds views, and otherwise the one folder in it that does. Throws InputError if
/// several do.
std::filesystem::path folder_of_views(const std::filesystem::path& folder);

struct FoundReferences {
  std::vector<std::filesystem::path> files{};
  std::size_t before =
      0;  ///< If some were taken before the views and the rest after, the number of the first.
};

/// The flats or darks nearest to the views: among them, in a folder below them, or one level up. Throws
/// InputError if it finds several sets.
FoundReferences find_references(const Series& views, Reference kind);

/// The angles in a log or a list near the views that has one for each. Throws InputError if several disagree.
/// The list's `origin` is its path.
std::optional<AngleList> find_angles(const Series& views, Index count, Notes& notes);

}  // namespace resqtomo::datasets
