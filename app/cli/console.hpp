#pragma once

#include <chrono>
#include <set>
#include <string>

#include "resqtomo/app/volume.hpp"

namespace resqtomo::cli {

/// From now on SIGINT and SIGTERM ask the run to stop, so that it can clean up. A second one ends it at once.
void catch_interrupts();

/// The signal that was caught, or 0.
int interrupt_signal();

/// A solver's observer that throws Cancelled once a signal was caught.
solver::Action cancel_if_interrupted(const solver::IterationSummary& iteration);

/// Progress on standard error: a bar on a terminal, and plain lines elsewhere.
class Console final : public app::Progress {
 public:
  /// A `mute` one prints no warnings either: another process speaks for it.
  explicit Console(bool quiet, bool mute = false);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() override { erase_bar(); }

  void staged(double share) override;
  void began(app::Step step) override;
  void planned(const app::Input& input, const app::Plan& plan, const app::Schedule& schedule, app::Index done,
               app::Index total) override;
  void iterated(app::Index row, const solver::IterationSummary& iteration) override;
  void finished(const app::SliceSummary* slice, app::Index done, app::Index total) override;
  void warned(const app::Note& warning) override;
  [[nodiscard]] bool cancelled() const override { return interrupt_signal() != 0; }

  /// Prints the warnings that have not been shown yet, and then the result on standard output.
  void conclude(const app::Report& report);

  /// Concludes a run that writes this output. If that fails, it says what `--resume` would keep.
  app::Report follow(const std::filesystem::path& output, const std::function<app::Report()>& run);

  /// After a failure: says what `--resume` would keep, if anything.
  void tell_of_kept_slices(const std::filesystem::path& output);

  /// Before anything else is printed.
  void erase_bar();

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] bool due();
  [[nodiscard]] std::string time_left() const;
  void draw_bar(const std::string& detail);

  bool quiet_;
  bool mute_;
  bool terminal_;
  bool bar_shown_ = false;
  std::set<std::string> warned_;  // Each is printed once.
  app::Index resumed_ = 0;
  app::Index done_ = 0;
  app::Index total_ = 1;
  Clock::time_point started_ = Clock::now();
  Clock::time_point last_shown_ = Clock::now();
};

void print_warning(const std::string& warning);

/// "8 frames of 3 slices of 256 x 256".
std::string size_of_output(const app::Plan& plan, app::Index slices);

/// "1 slice" or "3 slices".
std::string counted(app::Index count, const std::string& noun);

}  // namespace resqtomo::cli
