// What the mouse does in an image view.
#include <QMouseEvent>
#include <QPainter>
#include <QtMath>
#include <cmath>

#include "style/colours.hpp"
#include "views/image_view.hpp"

namespace resqtomo::gui {
namespace {

/// Qt draws nothing for a line of no length, so a stroke is made this much longer. A click then leaves a dot.
constexpr QPointF kLeastStroke(0.01, 0);

/// Three notches of the wheel double the zoom. At the most, a 2048-wide image shows about ten pixels.
constexpr double kZoomPerNotch = 1.25;
constexpr double kLeastZoom = 0.5;
constexpr double kMostZoom = 200;

/// How far the mouse moves to shift the level by the window's width, and to widen the window by a factor e.
/// Both are under half of a view, so that one drag makes a large change.
constexpr double kDragPerLevel = 300;
constexpr double kDragPerWidening = 200;

/// Half the narrowest window, relative to its level. Black and white must stay different floats.
constexpr double kLeastHalfWindow = 1e-5;

/// How near to a guide the mouse must be to take it.
constexpr double kGuideReach = 7;

datasets::Window dragged_window(datasets::Window window, QPointF move) {
  const auto [black, white] = window;
  const double level = (black + white) / 2.0 + (white - black) * move.y() / kDragPerLevel;
  const double half = std::max((white - black) / 2.0 * std::exp(move.x() / kDragPerWidening),
                               kLeastHalfWindow * std::abs(level));
  return {static_cast<float>(level - half), static_cast<float>(level + half)};
}

}  // namespace

std::optional<int> ImageView::guide_at(QPointF point) const {
  for (int i = 0; i < std::ssize(guides_); ++i) {
    const QLineF normal = to_view().map(guides_[i].line).normalVector().unitVector();
    const double distance = QPointF::dotProduct(point - normal.p1(), normal.p2() - normal.p1());
    if (guides_[i].movable && std::abs(distance) < kGuideReach) return i;
  }
  return std::nullopt;
}

void ImageView::pan(QPointF by) {
  const QPointF middle = to_frame(QRectF(rect()).center() - by);
  viewport_->set(viewport_->zoom(),
                 {std::clamp(middle.x() / static_cast<double>(frame_.width()), 0.0, 1.0),
                  std::clamp(middle.y() / static_cast<double>(frame_.height()), 0.0, 1.0)});
}

void ImageView::stroke(QPointF from, QPointF to) {
  if (painting_.size() != size_of(frame_)) {
    // The first stroke of the brush starts from nothing, and that of the eraser from everything.
    painting_ = QImage(size_of(frame_), QImage::Format_ARGB32_Premultiplied);
    painting_.fill(tool_ == Tool::paint ? QColor(Qt::transparent) : kMarkerColour);
  }
  QPainter painter(&painting_);
  painter.setTransform(to_view().inverted());
  painter.setCompositionMode(tool_ == Tool::paint ? QPainter::CompositionMode_Source
                                                  : QPainter::CompositionMode_Clear);
  painter.setPen(QPen(kMarkerColour, kBrush, Qt::SolidLine, Qt::RoundCap));
  painter.drawLine(from, to + kLeastStroke);
}

void ImageView::use_tool(QPointF from, QPointF to) {
  if (held_guide_) {
    Q_EMIT guide_dragged(*held_guide_, to_frame(to), false);
  } else if (tool_ == Tool::pan) {
    pan(to - from);
  } else if (tool_ == Tool::pick) {
    Q_EMIT picked(to_frame(to));
  } else if (tool_ == Tool::region) {
    region_ =
        QRectF(to_frame(pressed_at_), to_frame(to)).normalized().toAlignedRect() & QRect({}, size_of(frame_));
    if (to == pressed_at_) region_ = {};
    Q_EMIT region_changed();
  } else if (tool_ == Tool::profile) {
    profile_ = {to_frame(pressed_at_), to_frame(to)};
    Q_EMIT profile_changed();
  } else if (tool_ == Tool::level) {
    level_ = {to_frame(pressed_at_), to_frame(to)};
  } else {
    stroke(from, to);
  }
  update();
}

void ImageView::hover(QPointF point) {
  const int column = qFloor(to_frame(point).x());
  const int row = qFloor(to_frame(point).y());
  Q_EMIT hovered(frame_.contains(column, row)
                     ? tr("column %1, row %2: %3").arg(column).arg(row).arg(frame_.at(column, row), 0, 'g', 4)
                     : QString());
  if (const std::optional<int> guide = held_guide_ ? held_guide_ : guide_at(point)) {
    setCursor(guides_[*guide].line.dy() == 0 ? Qt::SplitVCursor : Qt::SplitHCursor);
  } else {
    setCursor(tool_ == Tool::pan ? Qt::ArrowCursor : Qt::CrossCursor);
  }
  if (is_painting()) update();
}

void ImageView::wheelEvent(QWheelEvent* event) {
  if (!frame_) return;
  const QPointF anchor = to_frame(event->position());
  const double notches = event->angleDelta().y() / static_cast<double>(QWheelEvent::DefaultDeltasPerStep);
  viewport_->set(std::clamp(viewport_->zoom() * std::pow(kZoomPerNotch, notches), kLeastZoom, kMostZoom),
                 viewport_->middle());
  pan(event->position() - to_view().map(anchor));
}

void ImageView::mousePressEvent(QMouseEvent* event) {
  pressed_at_ = last_position_ = event->position();
  if (!frame_ || event->button() != Qt::LeftButton) return;
  dragging_ = true;
  held_guide_ = guide_at(pressed_at_);
  if (!held_guide_) use_tool(pressed_at_, pressed_at_);
}

void ImageView::mouseMoveEvent(QMouseEvent* event) {
  const QPointF from = std::exchange(last_position_, event->position());
  if (!frame_) return;
  if (held_guide_ >= std::ssize(guides_)) held_guide_.reset();
  hover(last_position_);
  if (event->buttons().testFlag(Qt::RightButton)) {
    contrast_->set_window(dragged_window(contrast_->window(), last_position_ - from));
  } else if (event->buttons().testFlag(Qt::MiddleButton)) {
    pan(last_position_ - from);
  } else if (event->buttons().testFlag(Qt::LeftButton)) {
    use_tool(from, last_position_);
  }
}

void ImageView::mouseReleaseEvent(QMouseEvent* event) {
  dragging_ = false;
  if (!frame_ || event->button() != Qt::LeftButton) return;
  if (tool_ == Tool::region) {
    Q_EMIT region_changed();
    if (!region_.isEmpty()) Q_EMIT region_drawn(QRect(region_));
  }
  if (const QLineF line = std::exchange(level_, {});
      QLineF(pressed_at_, event->position()).length() > kGuideReach && !line.isNull())
    Q_EMIT levelled(-std::remainder(line.angle(), 90));
  update();
  if (const std::optional<int> guide = std::exchange(held_guide_, std::nullopt)) {
    if (event->position() != pressed_at_) Q_EMIT guide_dragged(*guide, to_frame(event->position()), true);
  } else if (is_painting() && !painting_.isNull()) {
    Q_EMIT painted();
  } else if (event->position() == pressed_at_) {
    Q_EMIT clicked(to_frame(event->position()));
  }
}

void ImageView::mouseDoubleClickEvent(QMouseEvent* event) {
  if (is_painting()) {
    mousePressEvent(event);
  } else {
    viewport_->reset();
  }
}

void ImageView::leaveEvent(QEvent* /*event*/) { Q_EMIT hovered({}); }

void ImageView::hideEvent(QHideEvent* /*event*/) { Q_EMIT hovered({}); }

}  // namespace resqtomo::gui
