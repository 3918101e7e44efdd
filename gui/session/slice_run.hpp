#pragma once

#include <QObject>

#include "session/engine.hpp"
#include "session/history.hpp"
#include "session/notices.hpp"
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

  /// Forgets all that was read and solved, and previews the scan from its file.
  void reload();
  void select_row(Index row);

  /// Shows this row's result for the present settings, or else its preview. It starts no run.
  void show_row(Index row);

  /// Solves from the start.
  void run();
  void toggle_pause();

  /// Ends the run at its next iterate, which becomes the result.
  void stop();

  /// Ends the run, and goes back to the preview.
  void cancel();

  /// Ends any work, and starts none. A finished result is kept.
  void interrupt();

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool solving() const { return state_ == State::running || state_ == State::paused; }
  [[nodiscard]] bool idle() const { return engine_.idle(); }

  /// After a change, the old preview stays until the new one comes.
  [[nodiscard]] const std::optional<Preview>& preview() const { return preview_; }

  /// How the newest iterate was solved, once the run has ended.
  [[nodiscard]] const std::optional<app::SliceSummary>& summary() const { return summary_; }

  /// The number of the result that is shown, or 0.
  [[nodiscard]] int result() const { return summary_ ? result_ : 0; }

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
  void row_changed();

  /// The scan cannot be opened until the user says which of the file's arrays holds the views.
  void dataset_needed();

 private:
  [[nodiscard]] Request request() const;
  void set_state(State state, const QString& status);
  void drop_preview();
  void start_preview();
  void start_solve(bool resume);
  void start_over();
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
  std::optional<Preview> preview_;
  std::optional<app::SliceSummary> summary_;
  int result_ = 0;
  bool rescaled_ = true;  // Goes out with the next preview.
  bool resumed_ = false;  // Whether the run started from the iterate of the one before.
  Iterates iterates_;
  History history_;
  Engine engine_;
};

}  // namespace resqtomo::gui
