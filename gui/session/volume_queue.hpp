#pragma once

#include <QElapsedTimer>
#include <QObject>
#include <QStringList>

#include "resqtomo/app/preparation.hpp"
#include "resqtomo/app/slice.hpp"
#include "session/frame.hpp"
#include "session/notices.hpp"
#include "session/pause.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// All that a volume is made from. It is a copy, so later edits of the settings do not reach it.
struct VolumeJob {
  QString scan;
  QString output;
  app::Settings settings;
  std::shared_ptr<const app::Findings> known{};  ///< What the window has found of the scan already.
  QStringList heights{};    ///< If there are any, they are stitched, and `scan` is the first.
  bool may_replace = true;  ///< Whether the user has agreed to lose what has the output's name.
};

/// The settings for these slices of a volume, so that they match the slice that was tuned with `plan`.
app::Settings settings_for_slices(app::Settings settings, const app::Plan& plan, datasets::Interval slices);

/// The time that the rest takes, at the pace of the slices that were solved in `seconds`. Slices that an
/// earlier attempt had `kept` took none of that time. Empty until one is solved.
std::optional<double> seconds_left(double seconds, Index kept, Index done, Index total);

/// Reconstructs volumes one after another, on a thread that gives way to the user's other work.
class VolumeQueue : public QObject {
  Q_OBJECT

 public:
  enum class Stage { waiting, running, stopping, stopped, failed, done };

  /// How one slice of a volume ended.
  struct Outcome {
    Index row = 0;
    double misfit = 0;
    Index iterations = 0;
    bool converged = true;
  };

  struct Entry {
    int id = 0;
    VolumeJob job;
    Stage stage = Stage::waiting;
    Index done = 0;
    Index total = 0;               ///< 0 until the scan is surveyed.
    std::vector<Index> numbers{};  ///< The slices' rows in the scan.
    std::string units{};
    QString news{};  ///< What it is doing, or how it ended.
    QStringList warnings{};
    QString first_output{};           ///< The file of its first member, if each has one.
    std::vector<Outcome> outcomes{};  ///< Of this attempt, as they came.

    /// The iterations of the last few of those.
    std::vector<std::vector<solver::IterationSummary>> latest{};

    /// What to open, to look at it. That is its first member, if each has a file.
    [[nodiscard]] QString viewed_path() const;

    [[nodiscard]] bool is_pending() const { return stage <= Stage::stopping; }
    [[nodiscard]] bool can_go_on() const { return stage == Stage::stopped || stage == Stage::failed; }
  };

  VolumeQueue(Worker& files, Notices& notices);
  ~VolumeQueue() override;

  /// The job replaces its output. It also discards an unfinished run there, unless `job.settings.resume` is
  /// set: it then goes on from the finished slices, or fails if they were made with other settings.
  void add(const VolumeJob& job);

  /// Lists the volumes of an earlier session, and offers to go on with those that were under way.
  void restore(const std::vector<Entry>& stored);

  /// It holds for the volume that is being written.
  void set_paused(bool paused);
  [[nodiscard]] bool is_paused() const { return pause_->is_set(); }

  /// The finished slices are kept.
  void stop(int id);
  void stop_all();
  void go_on(int id);

  /// Takes an entry that is not pending off the list. No file is touched.
  void remove(int id);

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] const Entry* find(int id) const;

  /// No two entries have the same output.
  [[nodiscard]] const Entry* find(const QString& output) const;

  /// The one that has the thread, or null.
  [[nodiscard]] const Entry* current() const { return find(current_); }
  [[nodiscard]] bool is_pending(const QString& output) const;
  [[nodiscard]] bool active() const { return std::ranges::any_of(entries_, &Entry::is_pending); }
  [[nodiscard]] bool idle() const { return !active() && worker_.idle(); }

 Q_SIGNALS:
  void changed();

  /// An entry has come or gone, or has another stage.
  void staged();

  /// The volume has its first slices, or has become whole.
  void viewable(const resqtomo::gui::VolumeQueue::Entry& entry);

 private:
  class Relay;

  Entry& entry(int id);
  void start_next();

  /// Runs on the worker's thread.
  void reconstruct(VolumeJob job, const Worker::Ticket& ticket, const Pause& pause);

  // These concern the current entry.
  void tell(const QString& news);
  void warn(const QString& warning);
  void on_progressed(Index done);
  void on_cut_short(Stage stage, const Error& error);
  void end(Stage stage, const QString& news);

  Worker& files_;
  Notices& notices_;
  std::vector<Entry> entries_;
  int last_id_ = 0;
  int current_ = 0;
  Index kept_ = 0;  // The slices that the current entry started with.
  std::shared_ptr<Pause> pause_ = std::make_shared<Pause>();
  QElapsedTimer clock_;                   // Since it began to solve.
  Worker worker_{Worker::Priority::low};  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
