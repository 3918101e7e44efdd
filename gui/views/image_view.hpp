#pragma once

#include <QLineF>
#include <QWidget>
#include <optional>

#include "views/figure.hpp"
#include "views/look.hpp"

namespace resqtomo::gui {

/// Shows a frame. The wheel zooms, the right button sets window and level, a double click fits, and the left
/// button drags a guide or does what the tool says. Places are in pixels of the frame, from its corner.
class ImageView : public QWidget {
  Q_OBJECT

 public:
  enum class Tool { pan, region, profile, level, paint, erase, pick };

  enum class Shape {
    exact,
    thickened,  ///< A frame that would be a thin strip is stretched across its length.
    stretched,  ///< The frame fills the view, for axes that are not both lengths.
  };

  /// A line over the image.
  struct Guide {
    QLineF line;
    QColor colour;
    QString label{};
    bool movable = true;
  };

  /// A rectangle over the image.
  struct Box {
    QRectF area;
    QColor colour;
    QString label{};
    Qt::PenStyle style = Qt::SolidLine;
  };

  /// The contrast and the viewport must outlive it. Without a viewport it has its own.
  ImageView(const QString& name, Contrast* contrast, Viewport* viewport = nullptr,
            Shape shape = Shape::exact);

  /// Without a frame it shows the caption alone.
  void show_frame(Frame frame, const QString& caption);
  void set_bounds(Frame lower, Frame upper);
  void set_second(Frame second, Blend blend = Blend::wipe, double wipe_column = 0);
  void set_guides(std::vector<Guide> guides);
  void set_boxes(std::vector<Box> boxes);
  void set_scale(std::optional<double> pixel_size_m, const QString& units);
  void set_tool(Tool tool);
  void hide_scale_bar() { has_scale_ = false; }

  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] Contrast& contrast() const { return *contrast_; }
  [[nodiscard]] Viewport& viewport() const { return *viewport_; }
  [[nodiscard]] const std::vector<Guide>& guides() const { return guides_; }
  [[nodiscard]] const QString& units() const { return units_; }
  [[nodiscard]] Figure figure() const;  ///< Of the part that is in sight.

  /// From the frame's pixels to the widget's. It needs a frame.
  [[nodiscard]] QTransform to_view() const;

  /// What the user has drawn. Each is null until then.
  [[nodiscard]] const QRect& region() const { return region_; }
  [[nodiscard]] const QLineF& profile() const { return profile_; }
  [[nodiscard]] bool is_dragging() const { return dragging_; }
  void clear_region();
  void clear_profile();

  /// The support as it has been painted: opaque inside. Null until the first stroke.
  [[nodiscard]] const QImage& painting() const { return painting_; }

  /// `mask` is one bit deep and set inside, or null.
  void set_painting(const QImage& mask);

 Q_SIGNALS:
  void frame_changed();
  void hovered(const QString& text);
  void region_changed();
  void region_drawn(const QRect& region);
  void profile_changed();

  /// The image must turn anticlockwise by so much for the line that was drawn to be level or upright.
  void levelled(double degrees);
  void painted();
  void clicked(QPointF place);
  void picked(QPointF place);
  void guide_dragged(int guide, QPointF place, bool dropped);

 protected:
  void paintEvent(QPaintEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void mouseDoubleClickEvent(QMouseEvent* event) override;
  void leaveEvent(QEvent* event) override;
  void hideEvent(QHideEvent* event) override;

 private:
  /// The brush's width on the screen, so zooming in paints finer. A few strokes cover an object at zoom 1.
  static constexpr int kBrush = 44;

  [[nodiscard]] QPointF to_frame(QPointF point) const { return to_view().inverted().map(point); }
  [[nodiscard]] bool is_painting() const { return tool_ == Tool::paint || tool_ == Tool::erase; }
  [[nodiscard]] Shading shading() const;
  [[nodiscard]] std::optional<int> guide_at(QPointF point) const;
  void draw_marks(QPainter& painter) const;
  void hover(QPointF point);
  void use_tool(QPointF from, QPointF to);
  void pan(QPointF by);
  void stroke(QPointF from, QPointF to);

  Contrast* contrast_;
  Viewport* viewport_;
  Shape shape_;
  Frame frame_;
  Shading layers_;  // Its window and its colour map are not used.
  QString caption_;
  bool has_scale_;
  std::optional<double> pixel_size_m_;
  QString units_;
  std::vector<Guide> guides_;
  std::vector<Box> boxes_;

  Tool tool_ = Tool::pan;
  bool dragging_ = false;
  QPointF pressed_at_;
  QPointF last_position_;
  std::optional<int> held_guide_;
  QRect region_;
  QLineF profile_;
  QLineF level_;
  QImage painting_;
};

}  // namespace resqtomo::gui
