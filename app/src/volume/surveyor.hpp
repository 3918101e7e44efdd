#pragma once

#include "volume/job.hpp"

namespace resqtomo::app {

/// Finds out what a job must know about its scan, or takes it over: from the job's unfinished run, or from
/// the volume that `--survey` names. One process does this for all.
class Surveyor {
 public:
  /// Throws InputError if `--survey` names no volume of ours.
  Surveyor(const Job& job, const Earlier& earlier, Progress& progress, Poll poll);

  [[nodiscard]] Reading reading();

  /// Call it once the job has adopted the reading. `check` is shown the plan before the prior is chosen, so
  /// that a fault shows before the trials take their time.
  [[nodiscard]] RunRecord record(const Schedule& schedule, const std::function<void(const Plan&)>& check);

 private:
  void take_over(const std::filesystem::path& volume);
  void survey_at_full_size(const Settings& full);

  const Job& job_;
  const Earlier& earlier_;
  Progress& progress_;
  Poll poll_;
  std::optional<Reading> reading_;
  std::optional<Survey> survey_;  // At full size, and without the tuning.
};

}  // namespace resqtomo::app
