#pragma once

#include <QObject>

#include "session/engine.hpp"
#include "session/history.hpp"
#include "session/notices.hpp"
#include "session/phases.hpp"
#include "session/results.hpp"
#include "session/scan_file.hpp"
#include "session/settings_model.hpp"
#include "session/state.hpp"

namespace resqtomo::gui {

/// The slice that is being tuned: its preview, its run and its result. It follows the settings, and decides
/// whether a change continues from the present iterate, starts over, or has been solved before.
class SliceRun : public QObject {
  Q_OBJECT

 public:
  SliceRun(const ScanFile& scan, const SettingsModel& settings, Results& results, Notices& notices);

  /// Forgets all that was read and solved, and previews the scan: from its file, or from a planner that has
  /// just opened it.
  void reload(const std::shared_ptr<const Planner>& opened, std::optional<Index> row,
              std::optional<Index> member);
  void select_row(Index row);
  void select_member(Index member);

  /// Shows the result there for the present settings, or else the preview. It starts no run.
  void show_place(std::optional<Index> row, std::optional<Index> member);

  /// Solves from the start.
  void run();
  void toggle_pause();

  /// Ends the run at its next iterate, which becomes the result. Before the first, it ends the work at once.
  void stop();

  /// Ends the run, and goes back to the preview.
  void cancel();

  /// Ends any work, and starts none. A finished result is kept.
  void interrupt();

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool solving() const { return state_ == State::running || state_ == State::paused; }
  [[nodiscard]] bool is_busy() const { return solving() || state_ == State::previewing; }

  /// Whether the work was stopped before it had made the preview.
  [[nodiscard]] bool is_interrupted() const { return interrupted_; }
  [[nodiscard]] bool idle() const { return engine_.idle(); }

  /// Those that are wanted. Each is empty until it is chosen, or a preview has come.
  [[nodiscard]] std::optional<Index> row() const { return row_; }
  [[nodiscard]] std::optional<Index> member() const { return member_; }

  /// It is there from soon after the opening until the first preview.
  [[nodiscard]] const std::optional<Unchecked>& unchecked() const { return unchecked_; }

  /// After a change, the old preview stays until the new one comes.
  [[nodiscard]] const std::optional<Preview>& preview() const { return preview_; }

  /// How the newest iterate was solved, once the run has ended.
  [[nodiscard]] const std::optional<app::SliceSummary>& summary() const { return summary_; }

  /// The number of the result that is shown, or 0.
  [[nodiscard]] int result() const { return summary_ ? result_ : 0; }

  /// The settings of what is shown, with each automatic choice filled in as far as it has been made.
  [[nodiscard]] std::optional<app::Settings> used() const;

  /// The priors that have been tried for the present plan.
  [[nodiscard]] const std::vector<app::TriedPrior>& trials() const { return trials_; }
  [[nodiscard]] const Phases& phases() const { return phases_; }

  /// Those of the preview, and of the result if there is one.
  [[nodiscard]] app::Notes doubts() const;

  /// What to show in the place of an image while there is no preview.
  [[nodiscard]] QString placeholder() const;

  /// The iterate that is shown, or else the back-projection. Empty if there is no preview.
  [[nodiscard]] Frame shown_image() const;

  [[nodiscard]] Iterates& iterates() { return iterates_; }
  [[nodiscard]] const Iterates& iterates() const { return iterates_; }
  [[nodiscard]] History& history() { return history_; }
  [[nodiscard]] const History& history() const { return history_; }

 Q_SIGNALS:
  void state_changed();

  /// `rescaled` says that the values may have another range than those of the last preview.
  void previewed(const resqtomo::gui::Preview& preview, bool rescaled);
  void preview_dropped();
  void opened(const resqtomo::gui::Unchecked& scan);
  void trials_changed();
  void row_changed();

  /// The scan has given no preview yet, and gives none with these settings.
  void failed_to_open(const resqtomo::gui::Error& error);

 private:
  [[nodiscard]] Request request() const;
  void set_state(State state, const QString& status);
  void drop_preview();
  void start_preview();
  void start_solve(bool resume);
  void start_over();
  void begin_work(const QString& phase);
  void set_trials(std::vector<app::TriedPrior> trials);
  void show_result(const Result& result);

  void on_settings_changed(const Fields& fields);
  void on_previewed(const Preview& preview);
  void on_progressed(const History::Run& steps, const std::vector<Snapshot>& snapshots);
  void on_solved(const app::SliceSummary& summary);
  void on_failed(const Error& error);

  const ScanFile& scan_;
  const SettingsModel& settings_;
  Results& results_;
  Notices& notices_;

  State state_ = State::empty;
  std::optional<Index> row_;
  std::optional<Index> member_;
  std::optional<Unchecked> unchecked_;
  std::optional<Preview> preview_;
  std::optional<app::SliceSummary> summary_;
  int result_ = 0;
  bool rescaled_ = true;  // Goes out with the next preview.
  bool resumed_ = false;  // Whether the run started from the iterate of the one before.
  bool interrupted_ = false;
  app::Settings last_solved_;
  std::optional<double> farthest_;  // The greatest `over_goal` of this run. Empty before its first iterate.
  std::vector<app::TriedPrior> trials_;
  Phases phases_;
  Iterates iterates_;
  History history_;
  Engine engine_;
};

}  // namespace resqtomo::gui
