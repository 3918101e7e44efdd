#pragma once

#include <QTabWidget>

#include "session/engine.hpp"
#include "views/image_view.hpp"

class QCheckBox;
class QComboBox;
class QSlider;

namespace resqtomo::gui {

class Pager;

/// The tabs that show a slice's image, sinogram and residual, the projections, and a finished volume.
class Viewer : public QTabWidget {
  Q_OBJECT

 public:
  Viewer();

  /// Empties every tab, and shows the message in their place.
  void clear(const QString& message);

  /// With `refit` the display windows are fitted anew.
  void show_preview(const Preview& preview, bool refit);
  void show_volume(datasets::Stack volume);

  /// Forgets the iterates. The last one stays on the screen until the next comes, if `keep_shown`.
  void clear_iterates(bool keep_shown);
  void add_iterates(const std::vector<Snapshot>& snapshots);

  [[nodiscard]] ImageView& image() { return *image_; }
  [[nodiscard]] const IterateStore& iterates() const { return store_; }

  /// The view in the tab that is in front.
  [[nodiscard]] ImageView& front();

 Q_SIGNALS:
  void hovered(const QString& text);
  void image_changed(const resqtomo::gui::Frame& image);
  void profile_changed(const QList<QPointF>& image, const QList<QPointF>& back_projection);
  void failed(const QString& message);

 private:
  QWidget* image_tab();
  QWidget* display_controls();
  void show_iterate();
  void update_overlay();
  void update_profile();

  std::shared_ptr<Look> look_ = std::make_shared<Look>();
  ImageView* image_;
  ImageView* beside_;
  ImageView* sinogram_;
  ImageView* residual_;
  Pager* projections_;
  Pager* volume_;
  QSlider* history_;
  QCheckBox* overlay_;
  IterateStore store_{std::size_t{256} << 20U};
  Preview preview_;
};

}  // namespace resqtomo::gui
