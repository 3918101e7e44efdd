#pragma once

#include <filesystem>
#include <optional>

#include "resqtomo/app/volume.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

/// What a run and its forecast both begin with: an open scan, and outputs under their final names.
struct Job {
  /// Throws InputError if the scan or the settings are unusable.
  Job(const std::filesystem::path& input_path, const std::filesystem::path& output_path,
      const Settings& given);

  Settings settings;
  std::filesystem::path output;
  Input input;
  RunIdentity identity;
  std::vector<Index> rows;     ///< Of the whole volume.
  datasets::Interval share{};  ///< The positions among those that are this job's.

  [[nodiscard]] std::filesystem::path scratch() const;

  /// Before the survey the grid is known only to be at least this wide.
  [[nodiscard]] Index least_grid() const {
    return settings.plain || !settings.widen ? settings.size.value_or(input.columns()) : input.columns();
  }
};

/// What an earlier attempt left for a job.
struct Earlier {
  bool complete = false;           ///< The output is there, and nothing is left to do.
  std::optional<Survey> survey{};  ///< Given if the job goes on from an unfinished run.
  std::vector<Index> pending{};    ///< The positions that are still to be solved.
  std::vector<std::string> warnings{};
};

/// Throws InputError if the job may not go on: an output is in the way, or the unfinished run is another's.
/// It may allow the job to overwrite the outputs that it had itself begun to name.
Earlier find_earlier(Job& job);

}  // namespace resqtomo::app
