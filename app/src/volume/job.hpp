#pragma once

#include <filesystem>
#include <optional>

#include "resqtomo/app/volume.hpp"
#include "volume/record.hpp"

namespace resqtomo::app {

/// What a run and its forecast both begin with: an open scan, and outputs under their final names.
struct Job {
  /// One scan, or those that are to be stitched.
  using Inputs = std::variant<std::filesystem::path, std::vector<std::filesystem::path>>;

  /// Throws InputError if the scan or the settings are unusable.
  Job(const Inputs& inputs, const std::filesystem::path& output_path, const Settings& given,
      Preparation::Reads reads = Preparation::Reads::nothing,
      const std::shared_ptr<const Findings>& known = {});

  bool is_stitched;
  Settings settings;
  std::filesystem::path whole_output;
  std::filesystem::path output;  ///< Its own part of that.
  Preparation preparation;
  RunIdentity identity;
  std::vector<std::filesystem::path> growing;  ///< The files to which another program may add frames.
  Members members;                             ///< Of the whole output.
  std::vector<Index> rows;                     ///< Of the whole volume. In a series they are the lead's.
  datasets::Interval share{};                  ///< The positions of the whole output that are this job's.

  [[nodiscard]] bool is_series() const { return is_stitched || !members.empty(); }

  /// Its output, or one for each member.
  [[nodiscard]] std::vector<std::filesystem::path> outputs() const;

  /// Call it again after the diagnosis. If that turns the frames, the rows and the share change.
  void choose_rows();

  /// A stitched volume has its size only once it is planned.
  void take_share_of(Index positions);

  /// The plan of the whole output, which is the one that the preparation replays if there is one.
  Plan plan(bool is_replayed, Watcher& watcher);

  /// The positions of its share that are not among the `kept` ones.
  [[nodiscard]] std::vector<Index> pending(const std::vector<Index>& kept) const;

  [[nodiscard]] std::filesystem::path scratch() const;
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
