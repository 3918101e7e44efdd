#pragma once

#include <filesystem>
#include <functional>

#include "resqtomo/app/stream.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

struct Publication {
  const RunRecord& record;
  const Settings& settings;                   ///< For the outputs beside the volume, and for its depth.
  std::function<FinishedSlice(Index)> slice;  ///< By its place in the volume.
  std::function<void()> before_naming{};      ///< Is called when all is written, and nothing is named yet.
};

/// Writes the volume and what the settings ask for beside it, and fills in the report's slices and time. The
/// volume takes its name last, so that the others exist if it does.
void publish(const Publication& publication, Report& report, const Progress& progress);

}  // namespace resqtomo::app
