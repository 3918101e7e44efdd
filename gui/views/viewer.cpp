#include "views/viewer.hpp"

#include <QCheckBox>
#include <QComboBox>
#include <QLabel>
#include <QToolButton>
#include <QtMath>

#include "views/pager.hpp"

namespace resqtomo::gui {
namespace {

QList<QPointF> values_along(const Frame& frame, const QLineF& line) {
  QList<QPointF> points;
  const int steps = std::clamp(qCeil(line.length()), 1, 1000);
  for (int i = 0; i <= steps; ++i) {
    const double share = static_cast<double>(i) / steps;
    const int column = qFloor(line.pointAt(share).x());
    const int row = qFloor(line.pointAt(share).y());
    if (frame.contains(column, row)) points.emplace_back(share * line.length(), frame.at(column, row));
  }
  return points;
}

}  // namespace

Viewer::Viewer()
    : image_(new ImageView("image", look_)),
      beside_(new ImageView("back-projection", look_)),
      sinogram_(new ImageView("sinogram", std::make_shared<Look>(), true)),
      residual_(new ImageView("residual", std::make_shared<Look>(), true)),
      projections_(new Pager("projections", tr("Raw view %1 of 0 to %2"))),
      volume_(new Pager("volume", tr("Slice %1 of 0 to %2 of the saved volume"))),
      history_(new QSlider(Qt::Horizontal)),
      overlay_(new QCheckBox(tr("Mark bounds"))) {
  setDocumentMode(true);
  addTab(image_tab(), tr("Image"));
  addTab(sinogram_, tr("Sinogram"));
  addTab(projections_, tr("Projections"));
  addTab(residual_, tr("Residual"));
  setTabVisible(addTab(volume_, tr("Volume")), false);
  setCornerWidget(display_controls());
  for (ImageView* view : findChildren<ImageView*>())
    connect(view, &ImageView::hovered, this, &Viewer::hovered);
  for (Pager* pager : {projections_, volume_})
    connect(&pager->reader(), &Worker::failed, this, &Viewer::failed);
  for (ImageView* view : {image_, beside_}) {
    connect(view, &ImageView::look_changed, this, [this] {
      image_->update();
      beside_->update();
      update_profile();
    });
  }
  connect(this, &QTabWidget::currentChanged, this, [this] {
    if (residual_->isVisible()) residual_->fit_window();
  });
}

QWidget* Viewer::image_tab() {
  auto* tool = new QComboBox;
  tool->setObjectName("tool");
  tool->addItems({tr("Drag to pan"), tr("Draw a profile"), tr("Paint the support"), tr("Erase the support")});
  tool->setToolTip(
      tr("What the left button does. The wheel zooms, a double click fits, and the right button sets window "
         "and level."));
  connect(tool, &QComboBox::currentIndexChanged, this, [this](int index) {
    const auto chosen = static_cast<ImageView::Tool>(index);
    image_->set_tool(chosen);
    beside_->set_tool(chosen == ImageView::Tool::profile ? chosen : ImageView::Tool::pan);
    if (chosen != ImageView::Tool::pan) look_->profile.reset();
    update_profile();
  });
  overlay_->setObjectName("overlay");
  overlay_->setToolTip(
      tr("Colour the pixels that are on the lower bound blue, and those on the upper orange"));
  connect(overlay_, &QCheckBox::toggled, this, &Viewer::update_overlay);
  auto* compare = new QCheckBox(tr("FBP beside"));
  compare->setObjectName("compare");
  compare->setToolTip(tr("Show filtered back-projection beside the image, zoomed alike"));
  connect(compare, &QCheckBox::toggled, beside_, &QWidget::setVisible);
  beside_->hide();
  history_->setObjectName("history");
  history_->setToolTip(tr("Go back through the iterates. At the right end it follows the run."));
  history_->setRange(0, 0);
  connect(history_, &QSlider::valueChanged, this, &Viewer::show_iterate);

  auto* views = new QHBoxLayout;
  views->setSpacing(2);
  views->addWidget(image_);
  views->addWidget(beside_);
  auto* controls = new QHBoxLayout;
  for (QWidget* control :
       std::initializer_list<QWidget*>{tool, overlay_, compare, new QLabel(tr("  Iterates")), history_})
    controls->addWidget(control);
  auto* tab = new QWidget;
  auto* layout = new QVBoxLayout(tab);
  layout->setContentsMargins(0, 0, 0, 4);
  layout->addLayout(views);
  layout->addLayout(controls);
  return tab;
}

QWidget* Viewer::display_controls() {
  auto* colours = new QComboBox;
  colours->setObjectName("colours");
  colours->setToolTip(tr("Colour map"));
  colours->addItems(colour_map_names());
  connect(colours, &QComboBox::currentIndexChanged, this, [this](int index) {
    for (ImageView* view : findChildren<ImageView*>()) {
      view->look().colour_map = index;
      view->update();
    }
  });
  auto* fit = new QToolButton;
  fit->setText(tr("Auto contrast"));
  fit->setToolTip(tr("Fit window and level to this image. Drag with the right button to set them by hand."));
  connect(fit, &QToolButton::clicked, this, [this] { front().fit_window(); });
  auto* corner = new QWidget;
  auto* layout = new QHBoxLayout(corner);
  layout->setContentsMargins({});
  layout->addWidget(colours);
  layout->addWidget(fit);
  return corner;
}

ImageView& Viewer::front() {
  auto* view = qobject_cast<ImageView*>(currentWidget());
  return view != nullptr ? *view : *currentWidget()->findChild<ImageView*>();
}

void Viewer::clear(const QString& message) {
  preview_ = {};
  clear_iterates(false);
  projections_->set_stack(nullptr);
  for (ImageView* view : {image_, beside_, sinogram_, residual_}) view->show_frame({}, message);
}

void Viewer::show_preview(const Preview& preview, bool refit) {
  if (preview.input != preview_.input)
    projections_->set_stack(preview.input->scan().views, preview.input->scan().pixel_size_m);
  preview_ = preview;
  for (ImageView* view : {image_, beside_}) view->set_pixel_size(preview.plan.pixel_size_m);
  beside_->show_frame(preview.back_projection, tr("Filtered back-projection"));
  sinogram_->show_frame(preview.sinogram,
                        tr("Corrected sinogram of slice %1; the views run down").arg(preview.row));
  if (refit) {
    sinogram_->fit_window();
    beside_->fit_window();
    // Back-projection's undershoot is not worth a grey background.
    look_->window.black = look_->window.white > 0
                              ? std::max(look_->window.black, -0.05F * look_->window.white)
                              : look_->window.black;
  }
  update_overlay();
}

void Viewer::show_volume(datasets::Stack volume) {
  const bool present = volume != nullptr;
  volume_->set_stack(std::move(volume), preview_.plan.pixel_size_m);
  setTabVisible(indexOf(volume_), present);
  setCurrentIndex(present ? indexOf(volume_) : 0);
}

void Viewer::clear_iterates(bool keep_shown) {
  store_.clear();
  const QSignalBlocker quiet(history_);
  history_->setRange(0, 0);
  if (!keep_shown) show_iterate();
}

void Viewer::add_iterates(const std::vector<Snapshot>& snapshots) {
  if (snapshots.empty()) return;
  const bool following = history_->value() == history_->maximum();
  for (const Snapshot& snapshot : snapshots) store_.add(snapshot);
  const QSignalBlocker quiet(history_);
  history_->setMaximum(static_cast<int>(store_.snapshots().size()) - 1);
  if (following) history_->setValue(history_->maximum());
  show_iterate();
}

void Viewer::show_iterate() {
  if (store_.snapshots().empty()) {
    image_->show_frame(preview_.back_projection, tr("Preview by back-projection. Press Run to reconstruct."));
    residual_->show_frame({}, tr("Run to see what the image leaves unexplained."));
  } else {
    const Snapshot& snapshot = store_.snapshots().at(history_->value());
    image_->show_frame(snapshot.image,
                       snapshot.iteration > 0 ? tr("Iteration %1").arg(snapshot.iteration) : tr("Result"));
    residual_->show_frame(snapshot.residual,
                          snapshot.residual ? tr("Weighted residual at iteration %1").arg(snapshot.iteration)
                                            : tr("Back-projection has no residual."));
    if (residual_->isVisible()) residual_->fit_window();
  }
  update_profile();
  Q_EMIT image_changed(image_->frame());
}

void Viewer::update_overlay() {
  image_->set_bounds(overlay_->isChecked() ? preview_.lower : Frame(), preview_.upper);
}

void Viewer::update_profile() {
  const auto along = [&](const Frame& frame) {
    return look_->profile ? values_along(frame, *look_->profile) : QList<QPointF>();
  };
  Q_EMIT profile_changed(along(image_->frame()), along(preview_.back_projection));
}

}  // namespace resqtomo::gui
