#pragma once

#include <QWidget>
#include <array>

#include "views/image_view.hpp"

class QLabel;
class QSlider;

namespace resqtomo::gui {

class MemberSlider;
class Session;
class VolumeBrowser;

/// Three orthogonal planes through one voxel. A click in any of them moves the other two.
class VolumeView : public QWidget {
  Q_OBJECT

 public:
  explicit VolumeView(Session& session);

 Q_SIGNALS:
  /// `length` is in columns. There are no points without a line.
  void profile_changed(const QList<QPointF>& values, double length);

 private:
  enum Plane { kSlicePlane, kRowPlane, kColumnPlane };

  QWidget* make_controls();
  void on_picked(Plane plane, QPointF place);
  void show_volume(bool anew);
  void show_voxel();
  void show_planes();
  void measure_line();
  void refit();

  Session& session_;
  VolumeBrowser& browser_;
  std::array<ImageView*, 3> views_{};  // These three are in the order of `Plane`.
  std::array<QSlider*, 3> sliders_{};
  std::array<QLabel*, 3> places_{};
  QLabel* value_;
  MemberSlider* member_;
  bool shows_projections_ = false;
  bool needs_fit_ = true;
  std::optional<datasets::Window> fitted_;
};

}  // namespace resqtomo::gui
