#pragma once

#include <exception>
#include <filesystem>

#include "resqtomo/app/report.hpp"

namespace resqtomo::app {

/// Follows a run, and can end it. Calls may come from any thread, but only one at a time.
class Progress {
 public:
  virtual ~Progress() = default;
  virtual void planned(const Input& /*input*/, const Plan& /*plan*/) {}
  virtual void iterated(Index /*row*/, const solver::IterationSummary& /*iteration*/) {}
  virtual void finished(const SliceSummary& /*slice*/, Index /*done*/, Index /*total*/) {}
  [[nodiscard]] virtual bool cancelled() const { return false; }
};

class Cancelled : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "the run was cancelled"; }
};

/// The whole job, from a scan's file to a volume's, with the report and the preview that the settings ask
/// for. Throws InputError, OutputError or Cancelled, and then leaves no output and spares an earlier one.
Report reconstruct_volume(const std::filesystem::path& input, const std::filesystem::path& output,
                          const Settings& settings, Progress& progress);

/// Throws InputError if an output is one of the inputs, or is named twice. Empty paths are passed over.
void require_distinct(const std::vector<std::filesystem::path>& outputs,
                      const std::vector<std::filesystem::path>& inputs);

/// The same for the files of a scan and its settings. It also checks that each output can be created.
void claim_outputs(const std::vector<std::filesystem::path>& outputs, const Input& input,
                   const Settings& settings);

}  // namespace resqtomo::app
