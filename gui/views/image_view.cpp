// What an image view shows. image_view_input.cpp has what the mouse does in it.
#include "views/image_view.hpp"

#include <QPainter>

#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

/// The image must show through the painted support.
constexpr double kPaintingOpacity = 0.3;

/// A thickened frame's shorter side is at least this share of its longer one.
constexpr double kThinnestShape = 0.25;

const QColor kBackdrop(0x26, 0x27, 0x2A);  // Not black, so that the edge of a dark image shows.

}  // namespace

ImageView::ImageView(const QString& name, Contrast* contrast, Viewport* viewport, Shape shape)
    : contrast_(contrast),
      viewport_(viewport != nullptr ? viewport : new Viewport(this)),
      shape_(shape),
      has_scale_(shape != Shape::stretched) {
  setObjectName(name);
  setAccessibleName(name);
  setMouseTracking(true);
  setMinimumSize(40, 40);
  setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Expanding);
  connect(contrast_, &Contrast::changed, this, qOverload<>(&QWidget::update));
  connect(viewport_, &Viewport::changed, this, qOverload<>(&QWidget::update));
}

void ImageView::show_frame(Frame frame, const QString& caption) {
  const bool resized = size_of(frame) != size_of(frame_);
  frame_ = std::move(frame);
  caption_ = caption;
  if (resized) {
    clear_region();
    clear_profile();
  }
  update();
  Q_EMIT frame_changed();
}

void ImageView::set_bounds(Frame lower, Frame upper) {
  layers_.lower = std::move(lower);
  layers_.upper = std::move(upper);
  update();
}

void ImageView::set_second(Frame second, Blend blend, double wipe_column) {
  layers_.second = std::move(second);
  layers_.blend = blend;
  layers_.wipe_column = wipe_column;
  update();
}

void ImageView::set_guides(std::vector<Guide> guides) {
  guides_ = std::move(guides);
  update();
}

void ImageView::set_boxes(std::vector<Box> boxes) {
  boxes_ = std::move(boxes);
  update();
}

void ImageView::set_scale(std::optional<double> pixel_size_m, const QString& units) {
  pixel_size_m_ = pixel_size_m;
  units_ = units;
  update();
}

void ImageView::set_tool(Tool tool) {
  tool_ = tool;
  update();
}

void ImageView::clear_region() {
  region_ = {};
  update();
  Q_EMIT region_changed();
}

void ImageView::clear_profile() {
  profile_ = {};
  update();
  Q_EMIT profile_changed();
}

void ImageView::set_painting(const QImage& mask) {
  painting_ = mask;
  if (!mask.isNull()) {
    painting_.setColorTable({0U, kMarkerColour.rgb()});
    painting_.convertTo(QImage::Format_ARGB32_Premultiplied);
  }
  update();
}

Shading ImageView::shading() const {
  Shading all = layers_;
  all.window = contrast_->window();
  all.colour_map = contrast_->colour_map();
  return all;
}

Figure ImageView::figure() const {
  const QTransform shown = to_view();
  return {frame_,
          shading(),
          shown.m22() / shown.m11(),
          has_scale_,
          pixel_size_m_,
          units_,
          caption_,
          shown.inverted().mapRect(QRectF(rect())).toAlignedRect() & QRect({}, size_of(frame_))};
}

QTransform ImageView::to_view() const {
  const QSizeF image = size_of(frame_);
  const QSizeF outline =
      shape_ == Shape::thickened ? image.expandedTo(kThinnestShape * image.transposed()) : image;
  const QSizeF shown =
      viewport_->zoom() *
      outline.scaled(size(), shape_ == Shape::stretched ? Qt::IgnoreAspectRatio : Qt::KeepAspectRatio);
  return {shown.width() / image.width(),
          0,
          0,
          shown.height() / image.height(),
          width() / 2.0 - viewport_->middle().x() * shown.width(),
          height() / 2.0 - viewport_->middle().y() * shown.height()};
}

void ImageView::paintEvent(QPaintEvent* /*event*/) {
  QPainter painter(this);
  painter.fillRect(rect(), kBackdrop);
  if (!frame_) {
    painter.setPen(Qt::white);
    painter.drawText(rect().adjusted(8, 0, -8, 0), Qt::AlignCenter | Qt::TextWordWrap, caption_);
    return;
  }
  const double ratio = devicePixelRatioF();
  const QTransform shown = to_view();
  QImage image = gui::render(frame_, shading(), size() * ratio,
                             (shown * QTransform::fromScale(ratio, ratio)).inverted());
  image.setDevicePixelRatio(ratio);
  painter.drawImage(0, 0, image);
  draw_marks(painter);

  const bool is_thickened = shape_ == Shape::thickened && !qFuzzyCompare(shown.m11(), shown.m22());
  const QString caption =
      is_thickened ? tr("%1 (stretched \u00D7%2)")
                         .arg(caption_)
                         .arg(std::max(shown.m11() / shown.m22(), shown.m22() / shown.m11()), 0, 'f', 0)
                   : caption_;
  draw_label(painter, {}, fontMetrics().elidedText(caption, Qt::ElideRight, width() - 10));
  if (has_scale_ && !(is_thickened && shown.m11() > shown.m22()))
    draw_scale_bar(painter, rect(), shown.m11(), pixel_size_m_);
}

void ImageView::draw_marks(QPainter& painter) const {
  const QTransform shown = to_view();
  painter.save();
  painter.setRenderHint(QPainter::Antialiasing);
  for (const Guide& guide : guides_) {
    const QLineF line = shown.map(guide.line);
    painter.setPen(QPen(guide.colour, guide.movable ? 1.5 : 1, guide.movable ? Qt::SolidLine : Qt::DashLine));
    painter.drawLine(line);
    // The label stays in sight, below the caption.
    const double text_height = fontMetrics().height() + 6;
    const QPointF corner(std::max(0.0, line.x1()), std::max(text_height, line.y1() - text_height));
    if (corner.x() < width() && corner.y() < height())
      draw_label(painter, corner + QPointF(2, 0), guide.label, guide.colour);
  }
  for (const Box& box : boxes_) {
    const QRectF area = shown.mapRect(box.area);
    painter.setPen(QPen(box.colour, 1.5, box.style));
    painter.drawRect(area);
    draw_label(painter, area.bottomLeft() + QPointF(0, 1), box.label);
  }
  painter.setPen(QPen(kAxisLineColour, 1.5));
  if (!level_.isNull()) painter.drawLine(shown.map(level_));
  painter.setPen(QPen(kMarkerColour, 1.5));
  if (!profile_.isNull()) painter.drawLine(shown.map(profile_));
  if (!region_.isNull()) painter.drawRect(shown.mapRect(QRectF(region_)));
  if (is_painting()) {
    if (underMouse()) painter.drawEllipse(last_position_, kBrush / 2.0, kBrush / 2.0);
    painter.setOpacity(kPaintingOpacity);
    painter.setTransform(shown);
    painter.drawImage(0, 0, painting_);
  }
  painter.restore();
}

}  // namespace resqtomo::gui
