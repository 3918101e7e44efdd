#pragma once

#include <QLineF>
#include <QWidget>
#include <optional>

#include "views/rendering.hpp"

namespace resqtomo::gui {

/// How an image is looked at. Views that share one are zoomed and windowed alike.
struct Look {
  double zoom = 1;           ///< 1 fits the view.
  QPointF middle{0.5, 0.5};  ///< The point in the middle of the view, as shares of the image.
  datasets::Window window{};
  int colour_map = 0;
  std::optional<QLineF> profile{};  ///< In pixels of the image.
};

/// Shows a frame. The wheel zooms, the right button sets window and level, a double click fits, and the left
/// button does what the tool says.
class ImageView : public QWidget {
  Q_OBJECT

 public:
  enum class Tool { pan, profile, paint, erase };

  /// With `stretch` the frame fills the view, for axes that are not both lengths.
  ImageView(const QString& name, std::shared_ptr<Look> look, bool stretch = false);

  void show_frame(Frame frame, const QString& caption);
  void set_bounds(Frame lower, Frame upper);
  void set_pixel_size(std::optional<double> metres);
  void set_tool(Tool tool);

  /// Fits the window to the frame's values.
  void fit_window();

  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] Look& look() { return *look_; }
  [[nodiscard]] Shading shading() const { return {look_->window, look_->colour_map, lower_, upper_}; }

  /// The support as it has been painted: opaque inside. Null until the first stroke.
  [[nodiscard]] const QImage& mask() const { return mask_; }
  void clear_mask();

 Q_SIGNALS:
  void look_changed();
  void hovered(const QString& text);
  void mask_painted();

 protected:
  void paintEvent(QPaintEvent* event) override;
  void wheelEvent(QWheelEvent* event) override;
  void mousePressEvent(QMouseEvent* event) override;
  void mouseMoveEvent(QMouseEvent* event) override;
  void mouseReleaseEvent(QMouseEvent* event) override;
  void mouseDoubleClickEvent(QMouseEvent* event) override;

 private:
  [[nodiscard]] QTransform to_view() const;
  [[nodiscard]] QPointF to_frame(QPointF point) const { return to_view().inverted().map(point); }
  [[nodiscard]] bool painting() const { return tool_ == Tool::paint || tool_ == Tool::erase; }
  void pan(QPointF by);
  void stroke(QPointF from, QPointF to);
  void draw_scale_bar(QPainter& painter) const;

  std::shared_ptr<Look> look_;
  bool stretch_;
  Frame frame_;
  Frame lower_;
  Frame upper_;
  QString caption_;
  std::optional<double> pixel_size_m_;
  Tool tool_ = Tool::pan;
  QPointF last_position_;
  QImage mask_;
};

}  // namespace resqtomo::gui
