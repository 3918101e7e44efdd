#include "views/viewer.hpp"

#include <QCheckBox>
#include <QSlider>

#include "session/session.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"
#include "views/compare_view.hpp"
#include "views/region_bar.hpp"

namespace resqtomo::gui {
namespace {

/// Back-projection undershoots zero. Black is kept within this share of white below zero, or the background
/// would be grey.
constexpr float kDeepestBlack = 0.05F;

/// The width of the image that holds the region. The image stays centred on the axis, and keeps its pixels.
Index width_around(const QRect& region, Index width) {
  const Index margin =
      std::min<Index>({region.left(), region.top(), width - 1 - region.right(), width - 1 - region.bottom()});
  return width - 2 * margin;
}

}  // namespace

Viewer::Viewer(Session& session, Contrast* contrast, Viewport* viewport)
    : session_(session),
      slice_(session.slice()),
      image_(new ImageView("image", contrast, viewport)),
      compare_(new CompareView(session, contrast, viewport)),
      residual_(new ImageView("residual", new Contrast(this), nullptr, ImageView::Shape::stretched)),
      lost_(new ImageView("unexplained", new Contrast(this), viewport)),
      history_(new QSlider(Qt::Horizontal)),
      overlay_(new QCheckBox(tr("Mark bounds"))) {
  setDocumentMode(true);
  addTab(image_tab(), tr("Slice"));
  addTab(compare_, tr("Compare"));
  auto* left = new QWidget;
  row_of({with_colour_bar(lost_), with_colour_bar(residual_)}, left);
  setTabToolTip(addTab(left, tr("Unexplained")), tr("What the data hold and the image lacks, as an image and "
                                                    "as a sinogram. Only noise should be left."));
  connect(this, &QTabWidget::currentChanged, this, [this] {
    for (ImageView* view : {residual_, lost_}) {
      if (view->isVisible()) view->contrast().fit_to(view->frame());
    }
  });

  connect(&slice_, &SliceRun::previewed, this, &Viewer::show_preview);
  connect(&slice_, &SliceRun::state_changed, this, &Viewer::show_iterate);
  connect(&slice_.iterates(), &Iterates::changed, this, &Viewer::show_iterate);
  connect(&session, &Session::scan_opened, this, [this] {
    image_->viewport().reset();
    residual_->viewport().reset();
    show_image();
  });
  connect(&session.support(), &PaintedSupport::replaced, image_, &ImageView::set_painting);
  connect(history_, &QSlider::valueChanged, &slice_.iterates(), &Iterates::select);
  connect(image_, &ImageView::painted, this, [this] { session_.support().paint(image_->painting()); });
  connect(image_, &ImageView::profile_changed, this, &Viewer::update_profile);
}

QWidget* Viewer::image_tab() {
  using enum ImageView::Tool;
  QWidget* tools = tool_buttons("image", {pan, region, profile, paint, erase}, [this](ImageView::Tool tool) {
    image_->set_tool(tool);
    if (tool != pan) image_->clear_profile();
  });
  overlay_->setObjectName("overlay");
  overlay_->setToolTip(
      tr("Colour the pixels that are on the lower bound blue, and those on the upper orange"));
  connect(overlay_, &QCheckBox::toggled, this, &Viewer::update_overlay);
  history_->setObjectName("history");
  history_->setToolTip(tr("Go back through the iterations. At the right end it follows the run."));
  history_->setRange(0, 0);

  auto* tab = new QWidget;
  column_of({image_, make_region_bar(), new ColourBar(*image_)}, tab)
      ->addLayout(row_of({tools, overlay_, new QLabel(tr("  Iteration")), history_}));
  return tab;
}

RegionBar* Viewer::make_region_bar() {
  auto* bar = new RegionBar(*image_);
  const auto to_mean = [this](const char* bound) {
    return [this, bound](const QRect& /*region*/, const RegionStatistics& statistics) {
      session_.settings().enter(bound, QString::number(statistics.mean, 'g', 4));
    };
  };
  bar->add_use("region-lower", tr("The lower bound, to its mean"), to_mean("lower"));
  bar->add_use("region-upper", tr("The upper bound, to its mean"), to_mean("upper"));
  bar->add_use("region-size", tr("The image's size, to a square about the axis that holds it"),
               [this](const QRect& region, const RegionStatistics& /*statistics*/) {
                 session_.settings().enter("size",
                                           QString::number(width_around(region, image_->frame().width())));
               });
  return bar;
}

void Viewer::show_image() { setCurrentIndex(0); }
void Viewer::show_comparison() { setCurrentWidget(compare_); }

void Viewer::show_preview(const Preview& preview, bool refit) {
  image_->set_scale(preview.plan.pixel_size_m, QString::fromStdString(preview.plan.units()));
  if (refit) {
    datasets::Window window = datasets::automatic_window(preview.back_projection.values());
    if (window.white > 0) window.black = std::max(window.black, -kDeepestBlack * window.white);
    image_->contrast().set_window(window);
    preview_white_ = window.white;
  }
  update_overlay();
}

void Viewer::show_iterate() {
  const Iterates& iterates = slice_.iterates();
  const QSignalBlocker quiet(history_);
  history_->setMaximum(std::max(0, static_cast<int>(iterates.snapshots().size()) - 1));
  history_->setValue(static_cast<int>(iterates.selected()));
  history_->setEnabled(history_->maximum() > 0);
  if (!slice_.preview()) {
    for (ImageView* view : {image_, residual_, lost_}) view->show_frame({}, slice_.placeholder());
  } else if (!iterates.shown()) {
    image_->show_frame(slice_.shown_image(), slice_.solving()
                                                 ? tr("Preview by back-projection, while the run prepares...")
                                                 : tr("Preview by back-projection. Press Run to solve it."));
    for (ImageView* view : {residual_, lost_})
      view->show_frame({}, tr("Run to see what the image leaves unexplained."));
  } else {
    const Snapshot& snapshot = *iterates.shown();
    const bool is_result = slice_.result() > 0 && iterates.shows_newest();
    if (is_result) make_room_for(snapshot.image);
    image_->show_frame(snapshot.image, is_result ? tr("Result %1").arg(slice_.result())
                                                 : tr("Iteration %1").arg(snapshot.iteration));
    residual_->show_frame(snapshot.residual,
                          snapshot.residual
                              ? tr("What iteration %1 leaves of the sinogram").arg(snapshot.iteration)
                              : tr("Back-projection has no residual."));
    lost_->show_frame(snapshot.unexplained,
                      snapshot.unexplained && slice_.summary()
                          ? tr("What the image lacks: %1% of its structure")
                                .arg(100 * std::max(0.0, slice_.summary()->lost.share()), 0, 'f', 1)
                          : tr("This shows when a solve has ended."));
    if (residual_->isVisible()) {
      residual_->contrast().fit_to(snapshot.residual);
      lost_->contrast().fit_to(snapshot.unexplained);
    }
  }
  update_profile();
}

void Viewer::make_room_for(const Frame& result) {
  datasets::Window window = image_->contrast().window();
  if (std::exchange(preview_white_, std::nullopt) != window.white) return;
  window.white = std::max(window.white, datasets::automatic_window(result.values()).white);
  image_->contrast().set_window(window);
}

void Viewer::update_overlay() {
  const std::optional<Preview>& preview = slice_.preview();
  if (preview && overlay_->isChecked()) {
    image_->set_bounds(preview->lower, preview->upper);
  } else {
    image_->set_bounds({}, {});
  }
}

void Viewer::update_profile() {
  const QLineF& line = image_->profile();
  if (line.isNull() || !slice_.preview()) {
    Q_EMIT profile_changed({}, {});
  } else {
    Q_EMIT profile_changed(values_along(image_->frame(), line),
                           values_along(slice_.preview()->back_projection, line));
  }
}

}  // namespace resqtomo::gui
