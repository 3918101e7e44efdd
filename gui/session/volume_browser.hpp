#pragma once

#include <QObject>
#include <QTimer>

#include "session/plane_cutter.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// The volume that is being looked at, and the voxel through which it is cut. It reads in the background, and
/// follows a volume that is still being written, by this program or by another.
class VolumeBrowser : public QObject {
  Q_OBJECT

 public:
  /// What the writer knows and some formats do not record.
  struct Hints {
    std::vector<Index> numbers;
    std::string units;
  };

  VolumeBrowser();
  ~VolumeBrowser() override;

  void open(const QString& path, const Hints& hints = {});
  void close();

  /// It is moved into the volume if it lies outside.
  void move_to(Voxel voxel);

  /// Of a series. `volume` is then that frame or channel alone.
  void select_member(Index member);
  [[nodiscard]] Index member() const { return member_; }

  /// Whether each plane shows the greatest value along the third axis.
  void set_projects(bool projects);
  [[nodiscard]] bool projects() const { return projects_; }

  /// Empty if none is open, or is being opened.
  [[nodiscard]] const QString& path() const { return path_; }
  [[nodiscard]] const std::optional<app::StoredVolume>& volume() const { return volume_; }
  [[nodiscard]] Voxel voxel() const { return voxel_; }

  /// They follow `voxel` after a moment.
  [[nodiscard]] const Planes& planes() const { return planes_; }
  [[nodiscard]] bool idle() const { return loader_.idle() && worker_.idle(); }

 Q_SIGNALS:
  /// `anew` is false if it is the same volume, with more slices.
  void volume_changed(bool anew);
  void moved();
  void planes_changed();
  void failed(const resqtomo::gui::Error& error);

 private:
  void load();
  void on_loaded(app::StoredVolume volume);
  void show_member(bool anew, bool keeps_cutter);
  void cut();

  QString path_;
  Hints hints_;
  std::optional<app::StoredVolume> whole_;
  Index member_ = 0;
  bool projects_ = false;
  std::optional<app::StoredVolume> volume_;
  Voxel voxel_;
  bool is_placed_ = false;  // Whether the user has moved it.
  Planes planes_;
  std::shared_ptr<PlaneCutter> cutter_;  // Only the worker's thread looks inside.
  QTimer watch_;
  Worker loader_;
  Worker worker_;  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
