// Opens a volume to be looked at, whether it is finished or is still being written.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

struct StoredVolume {
  std::filesystem::path path;  ///< The output's own name, also if it does not exist yet.

  /// A slice that is not solved yet is all NaN.
  datasets::Stack slices{};
  std::vector<Index> numbers{};  ///< Each slice's row in the scan. They count from 0 if that is not recorded.
  std::vector<bool> solved{};
  std::string units{};  ///< Of the values, or empty if that is not recorded.
  std::optional<double> pixel_size_m{};

  /// What goes on with an unfinished run.
  struct Run {
    std::filesystem::path input;  ///< Empty for a stitched volume.
    Settings settings;
  };
  std::optional<Run> unfinished{};

  /// In a series, `slices`, `numbers` and `solved` run through each member in turn.
  Members members{};
};

/// `path` is an output or its folder `OUTPUT.partial`. An unfinished run goes before an older output of the
/// same name. It has the slices that were solved at the time of the call. Throws InputError.
StoredVolume open_volume(const std::filesystem::path& path);

enum class Content {
  scan,
  volume,
  probably_volume,  ///< Square frames of floats with no angles or flats, in a format that cannot say more.
};

/// It does not throw: what cannot be read counts as a scan, whose reader has the better messages.
Content content_of(const std::filesystem::path& path);

}  // namespace resqtomo::app
