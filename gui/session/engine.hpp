#pragma once

#include <QObject>
#include <QTimer>
#include <memory>

#include "resqtomo/app/slice.hpp"
#include "session/iterates.hpp"
#include "session/preview.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

class PreviewCache;
class SolveChannel;

/// Previews and solves slices on a thread of its own. Each call returns at once and supersedes the one before
/// it, whose signals are then never emitted: no result of old settings can be shown.
class Engine : public QObject {
  Q_OBJECT

 public:
  Engine();
  ~Engine() override;

  /// With `shows_views`, it emits `opened` before it checks the scan.
  void preview(const Request& request, bool shows_views);

  /// Previews, then solves. With `resume` it starts from the last iterate of the run before.
  void solve(const Request& request, bool shows_views, bool resume);

  /// The same, for the request of the preview that is being made. That goes on.
  void solve_after_preview(const Request& request);

  void set_paused(bool paused);

  /// Ends the solve at its next iterate, which is kept.
  void stop();

  /// Ends any work, and keeps nothing.
  void cancel();

  /// Makes the next request open the file again, unless a planner has just done so.
  void forget_scan(const std::shared_ptr<const Planner>& opened = {});

  [[nodiscard]] bool idle() const { return worker_.idle(); }

 Q_SIGNALS:
  void began(const QString& phase);
  void advanced(double share);
  void opened(const resqtomo::gui::Unchecked& scan);
  void tried(const std::vector<resqtomo::app::TriedPrior>& priors);
  void previewed(const resqtomo::gui::Preview& preview);
  void progressed(const std::vector<resqtomo::solver::IterationSummary>& steps,
                  const std::vector<resqtomo::gui::Snapshot>& snapshots);
  void solved(const resqtomo::app::SliceSummary& summary);
  void failed(const resqtomo::gui::Error& error);

 private:
  class Job;

  void append_solve(const Request& request, bool shows_views, bool resume);
  void collect();

  std::shared_ptr<PreviewCache> cache_;  // Only the worker's thread looks inside.
  std::shared_ptr<SolveChannel> channel_;
  QTimer timer_;
  Worker worker_{Worker::Priority::below_window};  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
