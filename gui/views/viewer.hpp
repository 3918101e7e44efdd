#pragma once

#include <QTabWidget>

#include "session/preview.hpp"
#include "views/image_view.hpp"

class QCheckBox;
class QSlider;

namespace resqtomo::gui {

class Pager;
class Session;
class SliceRun;

/// The tabs that show a slice's image, sinogram and residual, the projections, and a finished volume.
class Viewer : public QTabWidget {
  Q_OBJECT

 public:
  explicit Viewer(Session& session);

  [[nodiscard]] ImageView& image() { return *image_; }

  /// The view in the tab that is in front.
  [[nodiscard]] ImageView& front();

 Q_SIGNALS:
  void hovered(const QString& text);
  void profile_changed(const QList<QPointF>& image, const QList<QPointF>& back_projection);

 private:
  QWidget* image_tab();
  QWidget* display_controls();
  void follow(Session& session);

  /// Says why there is no image, if there is none.
  void show_placeholder();

  /// With `refit` the display windows are fitted anew.
  void show_preview(const Preview& preview, bool refit);
  void show_volume(const datasets::Stack& volume);
  void show_iterate();
  void update_overlay();
  void update_profile();

  SliceRun& slice_;
  std::shared_ptr<Look> look_ = std::make_shared<Look>();
  ImageView* image_;
  ImageView* beside_;
  ImageView* sinogram_;
  ImageView* residual_;
  Pager* projections_;
  Pager* volume_;
  QSlider* history_;
  QCheckBox* overlay_;
  std::shared_ptr<const app::Input> paged_input_;  // The one whose projections are shown.
};

}  // namespace resqtomo::gui
