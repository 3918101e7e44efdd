#pragma once

#include <QWidget>

#include "session/projections.hpp"
#include "views/image_view.hpp"

class QCheckBox;
class QSlider;

namespace resqtomo::gui {

class RegionBar;
class Session;

/// Pages through the views, with the axis and the slice drawn on them to be dragged. It reads only while it
/// is visible.
class ProjectionView : public QWidget {
  Q_OBJECT

 public:
  explicit ProjectionView(Session& session);

  [[nodiscard]] ImageView& view() { return *view_; }

  /// One of the chosen views.
  void show_view(Index view);

 Q_SIGNALS:
  void view_shown(resqtomo::gui::Index view);

 protected:
  void showEvent(QShowEvent* event) override;

 private:
  enum Guide { kAxisGuide, kSliceGuide };

  RegionBar* make_region_bar();
  void show_preview(const Preview& preview, bool rescaled);
  void show_input(const std::shared_ptr<const app::Input>& input);
  void forget();
  void load();
  void on_arrived(const Projection& projection);
  void on_dragged(int guide, QPointF place, bool dropped);

  /// With the axis moved by `axis_shift` columns, and the slice at `row`.
  void draw(double axis_shift, Index row);

  Session& session_;
  ImageView* view_;
  QSlider* slider_;
  QCheckBox* opposite_;
  std::shared_ptr<const app::Input> input_;
  bool needs_fit_ = true;
  Projection shown_;
  ProjectionReader reader_;
};

}  // namespace resqtomo::gui
