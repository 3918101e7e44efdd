#pragma once

#include <QObject>

#include "session/before_after.hpp"
#include "session/keeper.hpp"
#include "session/regions.hpp"
#include "session/saver.hpp"
#include "session/sweep.hpp"
#include "session/undo_history.hpp"
#include "session/volume_browser.hpp"
#include "session/volume_estimate.hpp"
#include "session/volume_queue.hpp"

namespace resqtomo::gui {

/// The settings without those that describe one scan alone: its axis, its bad views, and its own files.
app::Settings for_the_next_scan(app::Settings settings);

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
  [[nodiscard]] UndoHistory& edits() { return edits_; }
  [[nodiscard]] PaintedSupport& support() { return support_; }
  [[nodiscard]] Results& results() { return results_; }
  [[nodiscard]] SliceRun& slice() { return slice_; }
  [[nodiscard]] Regions& regions() { return regions_; }
  [[nodiscard]] BeforeAfter& before_after() { return before_after_; }
  [[nodiscard]] Sweep& sweep() { return sweep_; }
  [[nodiscard]] VolumeQueue& queue() { return queue_; }
  [[nodiscard]] VolumeEstimate& estimate() { return estimate_; }
  [[nodiscard]] VolumeBrowser& browser() { return browser_; }
  [[nodiscard]] Saver& saver() { return saver_; }
  [[nodiscard]] Keeper& keeper() { return keeper_; }

  /// Finds out in the background what the path holds, and opens it as a scan, a volume or a session. For one
  /// file of a numbered series it emits `series_found` and opens nothing. A file that fails to open changes
  /// nothing.
  void open(const QString& path);

  /// The same for a scan.
  void try_scan(const QString& path);

  /// Puts the present scan away at once, even if this one needs a setting before it can be read.
  void open_scan(const QString& path, const std::shared_ptr<const Planner>& opened = {});
  void open_volume(const QString& path, const VolumeBrowser::Hints& hints = {});
  void open_demo() { scan_.write_demo(); }

  [[nodiscard]] Work work();

  /// The present scan becomes the previous one.
  void take_up(const Work& work, const std::shared_ptr<const Planner>& opened = {});

  /// That of the scan which was open before this one.
  [[nodiscard]] const std::optional<Work>& previous_work() const { return previous_; }
  void set_previous_work(Work work);
  void go_back_to_previous_scan();

  /// Whether the next scan starts with `for_the_next_scan` of the present settings, and not with the
  /// defaults.
  [[nodiscard]] bool keeps_settings() const { return keeps_settings_; }
  void set_keeps_settings(bool keeps);

  void load_settings(const QString& path);
  void use_datasets(const datasets::ScanRequest& request);
  void apply(const app::Cure& cure);
  void go_back_to(int result);
  void start_sweep(Sweep::Kind kind, double spread = 1);

  /// The slices that the next volume is to have: all, unless the user has chosen some.
  [[nodiscard]] datasets::Interval slice_range() const;
  void set_slice_range(datasets::Interval slices);

  /// The job for the present settings and `slice_range`. It needs a preview.
  [[nodiscard]] VolumeJob volume_job(const QString& output) const;
  void write_volume(VolumeJob job);

  /// The settings with which another scan is treated as the shown result was. Without a result, or for a
  /// series, the prior is chosen anew.
  [[nodiscard]] app::Settings settings_for_others() const;

  /// Queues the rest of an unfinished volume, with the settings that it was started with.
  void finish_volume(const QString& output);

  /// Ends all work but the saving of files, for when the window closes.
  void stop_work();

  [[nodiscard]] State state() const { return slice_.state(); }

  /// Whether the background has nothing left to do.
  [[nodiscard]] bool idle() const {
    return slice_.idle() && sweep_.idle() && queue_.idle() && estimate_.idle() && browser_.idle() &&
           regions_.idle() && before_after_.idle() && keeper_.idle() && files_.idle();
  }

  // What the user may do now.
  [[nodiscard]] bool can_edit() const { return state() != State::empty; }
  [[nodiscard]] bool can_run() const {
    return can_edit() && settings_.valid() &&
           (slice_.preview() || slice_.is_busy() || slice_.is_interrupted());
  }
  [[nodiscard]] bool can_save_image() const { return slice_.preview() && state() != State::previewing; }

  /// Whether the preview is that of the present settings, as a sweep and a volume need.
  [[nodiscard]] bool is_previewed() const {
    return can_run() && slice_.preview() && differing(slice_.preview()->settings, settings_.values()).empty();
  }

 Q_SIGNALS:
  /// The state, or what the user may do, may have changed.
  void changed();

  /// Nothing that was shown of the last scan holds.
  void scan_opened();

  /// The user has asked to see a volume.
  void volume_opened();
  void series_found(const QString& file, const resqtomo::datasets::FoundSeries& series);

 private:
  [[nodiscard]] app::Settings next_settings() const;
  void take_fingerprint();
  void offer_previous_scan(const QString& words);
  void on_settings_changed(const Fields& fields);
  void on_failed_to_open(const Error& error);

  // Each part uses only those above it.
  Worker files_;  // Reads and writes files in order, apart from the long jobs of the other parts.
  Notices notices_;
  ScanFile scan_{files_};
  SettingsModel settings_;
  UndoHistory edits_{settings_};
  PaintedSupport support_{files_};
  Results results_;
  SliceRun slice_{scan_, settings_, results_, notices_};
  Regions regions_{slice_, results_};
  BeforeAfter before_after_;
  Sweep sweep_;
  VolumeQueue queue_{files_, notices_};
  VolumeEstimate estimate_;
  VolumeBrowser browser_;
  Saver saver_{scan_, settings_, support_, slice_, files_, notices_};
  Keeper keeper_{*this, files_};

  QByteArray fingerprint_;
  std::optional<Work> previous_;
  bool keeps_settings_ = false;
  bool follows_queue_ = true;  // Whether the browser goes to each volume that the queue writes.
  std::optional<datasets::Interval> slice_range_;
};

}  // namespace resqtomo::gui
