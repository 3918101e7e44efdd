// Whole volumes, from file to file. docs/volumes.md describes what a user sees of it.
#pragma once

#include <filesystem>

#include "resqtomo/app/report.hpp"
#include "resqtomo/app/schedule.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {

/// Follows a run, and can end it. Only the thread that runs the volume calls it.
class Progress : public Watcher {
 public:
  /// `done` of the `total` slices were finished by an earlier attempt.
  virtual void planned(const Input& /*input*/, const Plan& /*plan*/, const Schedule& /*schedule*/,
                       Index /*done*/, Index /*total*/) {}
  virtual void iterated(Index /*row*/, const solver::IterationSummary& /*iteration*/) {}

  /// `slice` is null if another process solved it.
  virtual void finished(const SliceSummary* /*slice*/, Index /*done*/, Index /*total*/) {}
};

/// The whole job, with the outputs that the settings ask for beside the volume. Throws InputError,
/// OutputError or Cancelled; it then spares an earlier output, and keeps the finished slices for
/// `settings.resume`. Only the team's leader gets a report with slices.
Report reconstruct_volume(const std::filesystem::path& input, const std::filesystem::path& output,
                          const Settings& settings, Progress& progress, Team& team);

/// The same in one process. What is `known` of the scan is not sought again.
Report reconstruct_volume(const std::filesystem::path& input, const std::filesystem::path& output,
                          const Settings& settings, Progress& progress,
                          const std::shared_ptr<const Findings>& known = {});

/// One volume of scans at several heights, which may also be the entries of one file. It is as
/// `reconstruct_volume` in all else.
Report stitch_volume(const std::vector<std::filesystem::path>& inputs, const std::filesystem::path& output,
                     const Settings& settings, Progress& progress, Team& team);

/// The slices that an unfinished run with this output has kept.
Index kept_slices(const std::filesystem::path& output);

/// Whether that run had this input and these settings.
bool can_resume(const std::filesystem::path& input, const std::filesystem::path& output,
                const Settings& settings);

/// What `reconstruct_volume` would do in one process.
struct Forecast {
  Plan plan;
  Schedule schedule{};
  std::filesystem::path output{};
  Index slices = 0;
  Index kept = 0;  ///< Of those, how many an unfinished run has.
  Index output_bytes = 0;
  Index partial_bytes = 0;  ///< Beside the output, until it is written.
  Index scratch_bytes = 0;
  double seconds = 0;
  double survey_seconds = 0;  ///< The part of that which does not grow with the slices.
};

/// Checks all that a run would, chooses the prior, and times the middle slice. It writes no output.
Forecast forecast_volume(const std::filesystem::path& input, const std::filesystem::path& output,
                         const Settings& settings, Progress& progress,
                         const std::shared_ptr<const Findings>& known = {});

/// How some slices were made that are written without `reconstruct_volume`. It has their plan, for `--like`.
datasets::Provenance provenance_of(Preparation& preparation, const Plan& plan,
                                   const std::filesystem::path& scan, Watcher& watcher);

/// The float32 volume of all the plan's slices.
datasets::VolumeLayout layout_of(const Plan& plan);

/// "volume.part2of8.h5" for "volume.h5". Each output of a part is named so, unless it is the only part.
std::filesystem::path part_name(const std::filesystem::path& path, Part part);

/// The volume of a part, which is HDF5 whatever the format of the whole.
std::filesystem::path part_volume(const std::filesystem::path& output, Part part);

/// Joins the volumes of parts. A path may also be the output that the parts were given. Throws InputError
/// that names any part that is missing, or what differs between two.
Report merge_parts(const std::vector<std::filesystem::path>& parts, const std::filesystem::path& output,
                   const Settings& settings, const Progress& progress);

/// The guard that every writer asks. Throws InputError if an output would replace an input, or any file that
/// one leads to: through links, virtual datasets, detached headers, folders and globs.
void require_spared(const std::vector<std::filesystem::path>& outputs,
                    std::vector<std::filesystem::path> inputs);

/// Notes the state of the files that a run reads. The function throws InputError if one has changed since.
std::function<void()> watch_inputs(const datasets::Scan& scan, const Settings& settings);

/// A warning if `volume` was made from this scan, and one of its files has changed since.
std::optional<std::string> changed_since(const std::filesystem::path& volume,
                                         const std::filesystem::path& scan);

/// Throws InputError if an output is one of the inputs, or is named twice. Empty paths are passed over.
void require_distinct(const std::vector<std::filesystem::path>& outputs,
                      const std::vector<std::filesystem::path>& inputs);

/// The same for a volume and the outputs that the settings name. It also checks that each can be created.
void require_outputs(const std::filesystem::path& output, const Settings& settings,
                     const datasets::Shape& shape, const std::vector<std::filesystem::path>& inputs);

/// The same for a series, with the shape of one member.
void require_outputs(const std::filesystem::path& output, const Settings& settings,
                     const datasets::Shape& shape, const std::vector<std::filesystem::path>& inputs,
                     const Members& members);

}  // namespace resqtomo::app
