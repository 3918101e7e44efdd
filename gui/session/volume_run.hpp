#pragma once

#include <QElapsedTimer>
#include <QObject>
#include <QStringList>

#include "resqtomo/app/plan.hpp"
#include "session/frame.hpp"
#include "session/notices.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// All that a volume is made from. It is a copy, so later edits of the settings do not reach it.
struct VolumeJob {
  QString scan;
  QString output;
  app::Settings settings;
};

/// The settings for these slices of a volume, so that they match the slice that was tuned with `plan`.
app::Settings settings_for_slices(app::Settings settings, const app::Plan& plan, datasets::Interval slices);

/// Reconstructs a volume on a thread of its own.
class VolumeRun : public QObject {
  Q_OBJECT

 public:
  VolumeRun(Worker& files, Notices& notices);
  ~VolumeRun() override;

  /// It replaces the output. If an unfinished run had the same job, it goes on from the finished slices.
  void start(const VolumeJob& job);
  void cancel();

  [[nodiscard]] bool active() const { return active_; }
  [[nodiscard]] bool idle() const { return worker_.idle(); }

 Q_SIGNALS:
  void active_changed();

  /// `total` is 0 until the first slice is done.
  void progressed(qint64 done, qint64 total);

  /// The finished volume, opened for reading.
  void written(const resqtomo::datasets::Stack& volume);

 private:
  void set_active(bool active, const QString& status);

  /// Runs on the worker's thread.
  void reconstruct(VolumeJob job, const Worker::Ticket& ticket);
  void on_progressed(Index done, Index total);
  void on_finished(const QString& output, const QStringList& warnings);

  Worker& files_;
  Notices& notices_;
  bool active_ = false;
  QElapsedTimer clock_;
  Worker worker_;  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
