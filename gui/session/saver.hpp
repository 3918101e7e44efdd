#pragma once

#include <QImage>
#include <QObject>
#include <filesystem>
#include <functional>

#include "session/painted_support.hpp"
#include "session/slice_run.hpp"
#include "session/volume_queue.hpp"

namespace resqtomo::gui {

/// Saves what is shown, in the background. It replaces a file that exists, but never one that the run reads.
class Saver : public QObject {
  Q_OBJECT

 public:
  Saver(const ScanFile& scan, const SettingsModel& settings, const PaintedSupport& support,
        const SliceRun& slice, Worker& files, Notices& notices)
      : scan_(scan),
        settings_(settings),
        support_(support),
        slice_(slice),
        files_(files),
        notices_(notices) {}

  /// The image that is shown, with the settings that made it. The extension picks the format.
  void save_slice(const QString& path);

  /// A PNG of what `draw` returns. It is called on another thread.
  void save_picture(const QString& path, std::function<QImage()> draw);
  void save_history(const QString& path);
  void save_settings(const QString& path);

  /// The command that does the job. A painted support is saved for it in `own_folder`.
  [[nodiscard]] QString export_command_line(const VolumeJob& job);

  /// Any other file. `write` is called on another thread.
  void save(const QString& path, std::function<void(const std::filesystem::path&)> write);

 private:
  void save_text(const QString& path, std::string text);

  const ScanFile& scan_;
  const SettingsModel& settings_;
  const PaintedSupport& support_;
  const SliceRun& slice_;
  Worker& files_;
  Notices& notices_;
};

}  // namespace resqtomo::gui
