#include "views/image_view.hpp"

#include <QMouseEvent>
#include <QPainter>
#include <QtMath>
#include <cmath>

namespace resqtomo::gui {
namespace {

/// The brush's width on the screen, so zooming in paints finer. A few strokes cover an object at zoom 1.
constexpr int kBrush = 44;

/// The image must show through the painted support.
constexpr double kMaskOpacity = 0.3;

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

/// The scale bar is at most this share of the view's width, so that it stays in its corner.
constexpr double kScaleBarShare = 0.2;

const QColor kBackdrop(0x20, 0x20, 0x20);  // Not black, so that the edge of a dark image shows.
const QColor kShade(0, 0, 0, 170);
const QColor kMarker(0x3C, 0xD0, 0x70);

}  // namespace

ImageView::ImageView(const QString& name, std::shared_ptr<Look> look, bool stretch)
    : look_(std::move(look)), stretch_(stretch) {
  setObjectName(name);
  setAccessibleName(name);
  setMouseTracking(true);
  setMinimumSize(160, 160);
  setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
}

void ImageView::show_frame(Frame frame, const QString& caption) {
  frame_ = std::move(frame);
  caption_ = caption;
  update();
}

void ImageView::set_bounds(Frame lower, Frame upper) {
  lower_ = std::move(lower);
  upper_ = std::move(upper);
  update();
}

void ImageView::set_pixel_size(std::optional<double> metres) { pixel_size_m_ = metres; }

void ImageView::set_tool(Tool tool) {
  tool_ = tool;
  setCursor(tool == Tool::pan ? Qt::ArrowCursor : Qt::CrossCursor);
  update();
}

void ImageView::fit_window() {
  look_->window = datasets::automatic_window(frame_.values());
  update();
  Q_EMIT look_changed();
}

void ImageView::clear_mask() {
  mask_ = {};
  update();
}

QTransform ImageView::to_view() const {
  const QSizeF image(static_cast<double>(frame_.width()), static_cast<double>(frame_.height()));
  const QSizeF shown =
      look_->zoom * image.scaled(size(), stretch_ ? Qt::IgnoreAspectRatio : Qt::KeepAspectRatio);
  return {shown.width() / image.width(),
          0,
          0,
          shown.height() / image.height(),
          width() / 2.0 - look_->middle.x() * shown.width(),
          height() / 2.0 - look_->middle.y() * shown.height()};
}

void ImageView::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  painter.fillRect(rect(), kBackdrop);
  painter.setPen(Qt::white);
  if (!frame_) {
    painter.drawText(rect(), Qt::AlignCenter | Qt::TextWordWrap, caption_);
    return;
  }
  const double ratio = devicePixelRatioF();
  QImage image = gui::render(frame_, shading(), size() * ratio,
                             (to_view() * QTransform::fromScale(ratio, ratio)).inverted());
  image.setDevicePixelRatio(ratio);
  painter.drawImage(0, 0, image);

  const QRect label =
      fontMetrics().boundingRect(caption_).adjusted(0, 0, 12, 6).translated(0, fontMetrics().ascent());
  painter.fillRect(label, kShade);
  painter.drawText(label, Qt::AlignCenter, caption_);
  if (!stretch_) draw_scale_bar(painter);

  painter.setRenderHint(QPainter::Antialiasing);
  painter.setPen(QPen(kMarker, 1.5));
  if (look_->profile) painter.drawLine(to_view().map(*look_->profile));
  if (!painting()) return;
  if (underMouse()) painter.drawEllipse(last_position_, kBrush / 2.0, kBrush / 2.0);
  painter.setOpacity(kMaskOpacity);
  painter.setTransform(to_view());
  painter.drawImage(0, 0, mask_);
}

void ImageView::draw_scale_bar(QPainter& painter) const {
  const double per_point = pixel_size_m_.value_or(1) / to_view().m11();
  const double longest = per_point * width() * kScaleBarShare;
  // The longest bar that fits, of 1, 2 or 5 times a power of ten.
  const double decade = std::pow(10, std::floor(std::log10(longest)));
  const double length = decade * (longest >= 5 * decade ? 5 : (longest >= 2 * decade ? 2 : 1));
  const QString text = pixel_size_m_ ? length_text(length) : tr("%1 px").arg(length);
  const double bar = length / per_point;
  const double line = fontMetrics().height();
  const QRectF box(0, height() - line - 14, std::max<double>(bar, fontMetrics().horizontalAdvance(text)) + 16,
                   line + 14);
  painter.fillRect(box, kShade);
  painter.drawText(box.adjusted(8, 2, 0, 0), text);
  painter.fillRect(QRectF(8, height() - 9, bar, 3), Qt::white);
}

void ImageView::pan(QPointF by) {
  const QPointF middle = to_frame(QRectF(rect()).center() - by);
  look_->middle = {std::clamp(middle.x() / static_cast<double>(frame_.width()), 0.0, 1.0),
                   std::clamp(middle.y() / static_cast<double>(frame_.height()), 0.0, 1.0)};
}

void ImageView::stroke(QPointF from, QPointF to) {
  if (mask_.size() != size_of(frame_)) {
    // The first stroke of the brush starts from nothing, and that of the eraser from everything.
    mask_ = QImage(size_of(frame_), QImage::Format_ARGB32_Premultiplied);
    mask_.fill(tool_ == Tool::paint ? QColor(Qt::transparent) : kMarker);
  }
  QPainter painter(&mask_);
  painter.setTransform(to_view().inverted());
  painter.setCompositionMode(tool_ == Tool::paint ? QPainter::CompositionMode_Source
                                                  : QPainter::CompositionMode_Clear);
  painter.setPen(QPen(kMarker, kBrush, Qt::SolidLine, Qt::RoundCap));
  painter.drawLine(from, to + kLeastStroke);
}

void ImageView::wheelEvent(QWheelEvent* event) {
  if (!frame_) return;
  const QPointF anchor = to_frame(event->position());
  const double notches = event->angleDelta().y() / static_cast<double>(QWheelEvent::DefaultDeltasPerStep);
  look_->zoom = std::clamp(look_->zoom * std::pow(kZoomPerNotch, notches), kLeastZoom, kMostZoom);
  pan(event->position() - to_view().map(anchor));
  update();
  Q_EMIT look_changed();
}

void ImageView::mousePressEvent(QMouseEvent* event) {
  last_position_ = event->position();
  if (!frame_ || event->button() != Qt::LeftButton) return;
  if (tool_ == Tool::profile) look_->profile = QLineF(to_frame(last_position_), to_frame(last_position_));
  if (painting()) stroke(last_position_, last_position_);
  update();
}

void ImageView::mouseMoveEvent(QMouseEvent* event) {
  const QPointF from = std::exchange(last_position_, event->position());
  if (!frame_) return;
  const QPointF point = to_frame(last_position_);
  const int column = qFloor(point.x());
  const int row = qFloor(point.y());
  Q_EMIT hovered(frame_.contains(column, row)
                     ? tr("column %1, row %2: %3").arg(column).arg(row).arg(frame_.at(column, row), 0, 'g', 4)
                     : QString());

  const bool left = event->buttons().testFlag(Qt::LeftButton);
  const QPointF move = last_position_ - from;
  if (event->buttons().testFlag(Qt::RightButton)) {
    auto& [black, white] = look_->window;
    const double level = (black + white) / 2.0 + (white - black) * move.y() / kDragPerLevel;
    const double half = std::max((white - black) / 2.0 * std::exp(move.x() / kDragPerWidening),
                                 kLeastHalfWindow * std::abs(level));
    look_->window = {static_cast<float>(level - half), static_cast<float>(level + half)};
  } else if (event->buttons().testFlag(Qt::MiddleButton) || (left && tool_ == Tool::pan)) {
    pan(move);
  } else if (left && tool_ == Tool::profile && look_->profile) {
    look_->profile->setP2(point);
  } else if (left && painting()) {
    stroke(from, last_position_);
  } else if (!painting()) {
    return;
  }
  update();
  if (event->buttons() != Qt::NoButton) Q_EMIT look_changed();
}

void ImageView::mouseReleaseEvent(QMouseEvent* event) {
  if (event->button() == Qt::LeftButton && painting() && !mask_.isNull()) Q_EMIT mask_painted();
}

void ImageView::mouseDoubleClickEvent(QMouseEvent* event) {
  if (painting()) {
    mousePressEvent(event);
    return;
  }
  look_->zoom = 1;
  look_->middle = {0.5, 0.5};
  update();
  Q_EMIT look_changed();
}

}  // namespace resqtomo::gui
