#pragma once

#include <QObject>
#include <QTimer>
#include <filesystem>
#include <memory>

#include "resqtomo/app/slice.hpp"
#include "session/frame.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

struct Request {
  std::filesystem::path path;
  app::Settings settings;
  std::optional<Index> row;  ///< The middle one if empty.
};

/// All that is known of a slice before it is solved.
struct Preview {
  std::shared_ptr<const app::Input> input;
  app::Plan plan;
  Index row = 0;
  Frame sinogram;
  Frame back_projection;
  Frame lower;  ///< Each pixel's bounds. They are equal outside the support.
  Frame upper;
  std::vector<std::string> warnings;
  std::vector<std::string> corrections;
};

/// The reconstruction library behind the window. Each call returns at once and supersedes the one before it,
/// whose signals are then never emitted: no result of old settings can be shown.
class Engine : public QObject {
  Q_OBJECT

 public:
  Engine();
  ~Engine() override;

  void preview(const Request& request);

  /// Previews, then solves. With `resume` it starts from the last iterate of the run before.
  void solve(const Request& request, bool resume);

  void set_paused(bool paused);

  /// Ends the solve at its next iterate, which is kept.
  void stop();

  /// Ends any work, and keeps nothing.
  void cancel();

  void write_volume(const Request& request, const std::filesystem::path& output);

  /// Makes the next request open the file again.
  void forget_scan();

  [[nodiscard]] bool idle() const { return worker_.idle(); }

 Q_SIGNALS:
  void previewed(const resqtomo::gui::Preview& preview);
  void progressed(const std::vector<resqtomo::solver::IterationSummary>& steps,
                  const std::vector<resqtomo::gui::Snapshot>& snapshots);
  void solved(const resqtomo::app::SliceSummary& summary);
  void volume_progressed(qint64 done, qint64 total);
  void volume_written(const QString& path, const QStringList& warnings);
  void failed(const QString& message);

 private:
  class Cache;
  class Channel;

  void collect();

  std::shared_ptr<Cache> cache_;  // Only the worker's thread looks inside.
  std::shared_ptr<Channel> channel_;
  QTimer timer_;
  Worker worker_;  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
