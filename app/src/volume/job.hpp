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
  std::optional<Settings> full_settings;  ///< For a quick look, those of the run that it stands for.
  std::filesystem::path output;
  Input input;
  RunIdentity identity;
  std::vector<Index> rows;     ///< Of the whole volume.
  datasets::Interval share{};  ///< The positions among those that are this job's.

  /// Reads the scan in that way. If it turns the frames, the rows and the share change too.
  void adopt(Reading reading);

  /// The positions of its share that are not among the `kept` ones.
  [[nodiscard]] std::vector<Index> pending(const std::vector<Index>& kept) const;

  [[nodiscard]] std::filesystem::path scratch() const;

  /// Before the survey the grid is known only to be at least this wide.
  [[nodiscard]] Index least_grid() const {
    return settings.plain || !settings.widen ? settings.size.value_or(input.columns()) : input.columns();
  }

 private:
  void choose_rows();
};

/// What an earlier attempt left for a job.
struct Earlier {
  bool complete = false;              ///< The output is there, and nothing is left to do.
  std::optional<RunRecord> record{};  ///< Given if the job goes on from an unfinished run.
  std::vector<Index> kept{};          ///< The positions that it has solved.
  Notes warnings{};
};

/// Throws InputError if the job may not go on: an output is in the way, or the unfinished run is another's.
/// It may allow the job to overwrite the outputs that it had itself begun to name.
Earlier find_earlier(Job& job);

}  // namespace resqtomo::app
