#pragma once

#include <optional>

#include "resqtomo/datasets/scan.hpp"
#include "scan/entries.hpp"

namespace resqtomo::datasets {

/// What a format's reader finds. `open_scan` adds what the user gave, and checks the whole.
struct StoredScan {
  Scan scan;
  std::optional<AngleList> angles{};

  /// Where views lie among other frames: the frame of each, and how many frames there are. A list of angles
  /// may then have one for each frame.
  std::vector<Index> view_frames{};
  Index recorded_frames = 0;

  bool may_grow = false;  ///< The array was made to take more frames.

  /// What seems to hold angles that could not be used, for a warning if there are no others.
  std::string unused_angles{};

  /// If each of the scan's members is a scan of its own in the file: what `--dataset` would name.
  std::vector<SeriesEntry> entries{};
  Notes notes_of_file{};  ///< They hold for each entry that is opened.
};

}  // namespace resqtomo::datasets
