#pragma once

#include <QTabWidget>

#include "session/preview.hpp"
#include "views/image_view.hpp"

class QCheckBox;
class QSlider;

namespace resqtomo::gui {

class CompareView;
class RegionBar;
class Session;
class SliceRun;

/// The tabs that show the slice as it is solved, a comparison of two results, the corrections, and the
/// residual.
class Viewer : public QTabWidget {
  Q_OBJECT

 public:
  Viewer(Session& session, Contrast* contrast, Viewport* viewport);

  [[nodiscard]] ImageView& image() { return *image_; }
  void show_image();
  void show_comparison();
  void choose_region_tool();

 Q_SIGNALS:
  void profile_changed(const QList<QPointF>& image, const QList<QPointF>& back_projection, double length);

 private:
  QWidget* image_tab();
  RegionBar* make_region_bar();

  /// With `refit` the display window is fitted anew.
  void show_preview(const Preview& preview, bool refit);
  void show_iterate();

  /// Back-projection of limited angles is too dark. Unless the user has set the display, the first result
  /// widens it.
  void make_room_for(const Frame& result);
  void show_unexplained();
  void show_boxes();
  void update_overlay();
  void update_profile();

  Session& session_;
  SliceRun& slice_;
  ImageView* image_;
  CompareView* compare_;
  ImageView* residual_;
  ImageView* lost_;  // Its back-projection.
  QSlider* history_;
  QCheckBox* overlay_;
  QCheckBox* shows_lost_;
  bool shows_view_ = false;  // A raw view stands in for the preview.
  int doubted_result_ = 0;   // The last that brought `lost_` into sight.
  std::optional<float> preview_white_;
};

}  // namespace resqtomo::gui
