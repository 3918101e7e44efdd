#pragma once

#include <QObject>

#include "session/saver.hpp"
#include "session/volume_run.hpp"

namespace resqtomo::gui {

/// All that the window knows and does, without its widgets. Each part has one job. This class owns them, and
/// has the actions that involve several. Widgets show the parts' state and call their methods, always from
/// the thread that made the session.
class Session : public QObject {
  Q_OBJECT

 public:
  Session();

  [[nodiscard]] Notices& notices() { return notices_; }
  [[nodiscard]] ScanFile& scan() { return scan_; }
  [[nodiscard]] SettingsModel& settings() { return settings_; }
  [[nodiscard]] PaintedSupport& support() { return support_; }
  [[nodiscard]] SliceRun& slice() { return slice_; }
  [[nodiscard]] VolumeRun& volume() { return volume_; }
  [[nodiscard]] Saver& saver() { return saver_; }

  /// Opens a scan with the default settings, since one scan's axis and bounds mean nothing for the next.
  void open(const QString& path);
  void open_demo() { scan_.write_demo(); }

  /// Each of these opens the same scan again.
  void load_settings(const QString& path);
  void use_datasets(const datasets::ScanRequest& request);

  void write_volume(const QString& path, datasets::Interval slices);

  /// Cancels the volume if one is being written, and else the slice's run.
  void cancel();

  /// Ends all work but the saving of files, for when the window closes.
  void stop_work();

  [[nodiscard]] State state() const { return volume_.active() ? State::writing_volume : slice_.state(); }

  /// Whether the background has nothing left to do.
  [[nodiscard]] bool idle() const { return slice_.idle() && volume_.idle() && files_.idle(); }

  // What the user may do now.
  [[nodiscard]] bool can_open() const { return !volume_.active(); }
  [[nodiscard]] bool can_edit() const { return can_open() && state() != State::empty; }
  [[nodiscard]] bool can_run() const { return can_edit() && slice_.preview() && settings_.valid(); }
  [[nodiscard]] bool can_cancel() const { return slice_.solving() || volume_.active(); }
  [[nodiscard]] bool can_save_image() const { return slice_.preview() && state() != State::previewing; }

 Q_SIGNALS:
  /// The state, or what the user may do, may have changed.
  void changed();

  /// A scan is being opened, or opened again. Nothing that was shown of the last one holds.
  void reopened();

 private:
  void reopen(const app::Settings& settings);

  // Each part uses only those above it.
  Worker files_;  // Reads and writes files in order, apart from the long jobs of the slice and the volume.
  Notices notices_;
  ScanFile scan_{files_};
  SettingsModel settings_;
  PaintedSupport support_{files_};
  SliceRun slice_{scan_, settings_, notices_};
  VolumeRun volume_{files_, notices_};
  Saver saver_{scan_, settings_, support_, slice_, files_, notices_};
};

}  // namespace resqtomo::gui
