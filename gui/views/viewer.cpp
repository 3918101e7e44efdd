#include "views/viewer.hpp"

#include <QCheckBox>
#include <QComboBox>
#include <QLabel>
#include <QSlider>
#include <QToolButton>
#include <QVBoxLayout>
#include <QtMath>

#include "session/session.hpp"
#include "views/pager.hpp"

namespace resqtomo::gui {
namespace {

/// Several times the width of the plot in pixels, so more would not show.
constexpr int kMostProfileSteps = 1000;

/// Back-projection undershoots zero. Black is kept within this share of white below zero, or the background
/// would be grey.
constexpr float kDeepestBlack = 0.05F;

QList<QPointF> values_along(const Frame& frame, const QLineF& line) {
  QList<QPointF> points;
  const int steps = std::clamp(qCeil(line.length()), 1, kMostProfileSteps);
  for (int i = 0; i <= steps; ++i) {
    const double share = static_cast<double>(i) / steps;
    const int column = qFloor(line.pointAt(share).x());
    const int row = qFloor(line.pointAt(share).y());
    if (frame.contains(column, row)) points.emplace_back(share * line.length(), frame.at(column, row));
  }
  return points;
}

}  // namespace

Viewer::Viewer(Session& session)
    : slice_(session.slice()),
      image_(new ImageView("image", look_)),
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
  follow(session);
}

void Viewer::follow(Session& session) {
  connect(&slice_, &SliceRun::state_changed, this, &Viewer::show_placeholder);
  connect(&slice_, &SliceRun::previewed, this, &Viewer::show_preview);
  connect(&slice_, &SliceRun::preview_dropped, this, [this] {
    paged_input_.reset();
    projections_->set_stack(nullptr);
  });
  connect(&slice_.iterates(), &Iterates::changed, this, &Viewer::show_iterate);
  connect(&session.volume(), &VolumeRun::written, this, &Viewer::show_volume);
  connect(&session, &Session::reopened, this, [this] { show_volume(nullptr); });
  connect(&session.support(), &PaintedSupport::cleared, image_, &ImageView::clear_mask);

  connect(history_, &QSlider::valueChanged, &slice_.iterates(), &Iterates::select);
  connect(image_, &ImageView::mask_painted, this, [this, &session] {
    if (session.can_edit()) session.support().paint(image_->mask());
  });
  for (Pager* pager : {projections_, volume_})
    connect(pager, &Pager::failed, &session.notices(), &Notices::set_error);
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

void Viewer::show_placeholder() {
  if (slice_.preview()) return;
  const QString message = slice_.state() == State::previewing ? tr("Reading the scan...")
                                                              : tr("No image: see the message above.");
  for (ImageView* view : {image_, beside_, sinogram_, residual_}) view->show_frame({}, message);
}

void Viewer::show_preview(const Preview& preview, bool refit) {
  if (std::exchange(paged_input_, preview.input) != preview.input)
    projections_->set_stack(preview.input->scan().views, preview.input->scan().pixel_size_m);
  for (ImageView* view : {image_, beside_}) view->set_pixel_size(preview.plan.pixel_size_m);
  beside_->show_frame(preview.back_projection, tr("Filtered back-projection"));
  sinogram_->show_frame(preview.sinogram,
                        tr("Corrected sinogram of slice %1; the views run down").arg(preview.row));
  if (refit) {
    sinogram_->fit_window();
    beside_->fit_window();
    auto& [black, white] = look_->window;
    if (white > 0) black = std::max(black, -kDeepestBlack * white);
  }
  update_overlay();
}

void Viewer::show_volume(const datasets::Stack& volume) {
  const bool present = volume != nullptr;
  volume_->set_stack(volume, slice_.preview() ? slice_.preview()->plan.pixel_size_m : std::nullopt);
  setTabVisible(indexOf(volume_), present);
  setCurrentIndex(present ? indexOf(volume_) : 0);
}

void Viewer::show_iterate() {
  const Iterates& iterates = slice_.iterates();
  const QSignalBlocker quiet(history_);
  history_->setMaximum(std::max(0, static_cast<int>(iterates.snapshots().size()) - 1));
  history_->setValue(static_cast<int>(iterates.selected()));
  if (!slice_.preview()) {
    show_placeholder();
  } else if (!iterates.shown()) {
    image_->show_frame(slice_.shown_image(), tr("Preview by back-projection. Press Run to reconstruct."));
    residual_->show_frame({}, tr("Run to see what the image leaves unexplained."));
  } else {
    const Snapshot& snapshot = *iterates.shown();
    image_->show_frame(snapshot.image,
                       snapshot.iteration > 0 ? tr("Iteration %1").arg(snapshot.iteration) : tr("Result"));
    residual_->show_frame(snapshot.residual,
                          snapshot.residual ? tr("Weighted residual at iteration %1").arg(snapshot.iteration)
                                            : tr("Back-projection has no residual."));
    if (residual_->isVisible()) residual_->fit_window();
  }
  update_profile();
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
  const auto along = [&](const Frame& frame) {
    return look_->profile ? values_along(frame, *look_->profile) : QList<QPointF>();
  };
  Q_EMIT profile_changed(along(image_->frame()), along(beside_->frame()));
}

}  // namespace resqtomo::gui
