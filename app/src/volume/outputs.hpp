#pragma once

#include <filesystem>
#include <functional>

#include "resqtomo/app/stream.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/volume_draft.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

datasets::VolumeLayout volume_layout(const Plan& plan, Part part, Depth depth = {});

/// That of the middle member, for a preview.
Index middle_slice(const datasets::VolumeLayout& layout);

/// That of a new run's draft. It holds integers only if their range is stated.
Depth draft_depth(const std::filesystem::path& output, const Settings& settings, Part part);

/// Whether a draft becomes the output. Otherwise the slices are copied: an automatic range needs all of them,
/// and a gzip stream needs them in order.
bool keeps_draft(const std::filesystem::path& output, const Settings& settings, Part part, Depth draft);

struct Publication {
  const RunRecord& record;
  const Settings& settings;  ///< For the outputs beside the volume, and for its depth.

  // These take a slice's place in the volume.
  std::function<SliceSummary(Index)> summary;
  std::function<std::vector<float>(Index)> image;
  std::function<std::vector<float>(Index)> sinogram{};
  std::function<std::vector<float>(Index)> unexplained{};
  std::function<std::vector<float>(Index)> uncertainty{};

  std::function<void()> before_naming{};  ///< Is called when all is written, and nothing is named yet.

  /// If given, it has all the slices and levels, and becomes the volume.
  datasets::VolumeDraft* draft = nullptr;
  datasets::SampleStatistics statistics{};
  Clipping clipping{};
};

/// Writes the volume and what the settings ask for beside it, and fills in the report's slices and time. The
/// volume takes its name last, so that the others exist if it does.
void publish(const Publication& publication, Report& report, const Progress& progress);

/// What the volume takes on the disk, or at most if it is compressed.
Index volume_bytes(const std::filesystem::path& output, const Plan& plan, Part part, Index bit_depth);

}  // namespace resqtomo::app
