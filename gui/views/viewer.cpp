#include "views/viewer.hpp"

#include <QCheckBox>
#include <QSlider>

#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"
#include "views/compare_view.hpp"
#include "views/corrections_view.hpp"
#include "views/region_bar.hpp"

namespace resqtomo::gui {
namespace {

/// Back-projection undershoots zero. Black is kept within this share of white below zero, or the background
/// would be grey.
constexpr float kDeepestBlack = 0.05F;

/// What the image lacks is shown up to at least this share of the image's white, so that mere noise looks
/// faint.
constexpr float kFaintestLost = 0.1F;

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
      overlay_(new QCheckBox(tr("Mark bounds"))),
      shows_lost_(new QCheckBox(tr("Show what it lacks"))) {
  setDocumentMode(true);
  addTab(image_tab(), tr("Slice"));
  addTab(compare_, tr("Compare"));
  setTabToolTip(addTab(new CorrectionsView(session, contrast, viewport), tr("Corrections")),
                tr("What each correction did to the data"));
  setTabToolTip(addTab(with_colour_bar(residual_), tr("Residual")),
                tr("What the image leaves of the sinogram. Only noise should be left."));
  setCornerWidget(shows_lost_);
  connect(this, &QTabWidget::currentChanged, this, [this](int tab) {
    shows_lost_->setVisible(tab == 0);
    show_iterate();
  });

  connect(&slice_, &SliceRun::opened, this, [this](const Unchecked& scan) {
    image_->set_scale(scan.input->scan().pixel_size_m, {});
    image_->contrast().fit_to(scan.first_view);
    show_iterate();
  });
  connect(&session, &Session::changed, this, &Viewer::show_boxes);
  connect(image_, &ImageView::region_drawn, this, [this](const QRect& region) {
    if (slice_.preview()) session_.regions().add(region);
  });
  connect(&session.regions(), &Regions::moved, image_, &ImageView::clear_region);
  connect(image_, &ImageView::levelled, this, [this](double degrees) {
    if (!slice_.preview()) return;
    const double turned = std::remainder(slice_.preview()->plan.rotation_degrees + degrees, 360);
    session_.settings().enter("rotate", QString::number(turned, 'f', 1));
  });
  connect(&slice_, &SliceRun::previewed, this, &Viewer::show_preview);
  connect(&slice_, &SliceRun::state_changed, this, &Viewer::show_iterate);
  connect(&slice_.iterates(), &Iterates::changed, this, &Viewer::show_iterate);
  connect(&session, &Session::scan_opened, this, [this] {
    image_->viewport().reset();
    residual_->viewport().reset();
    shows_lost_->setChecked(false);
    doubted_result_ = 0;
    show_image();
  });
  connect(&session.support(), &PaintedSupport::replaced, image_, &ImageView::set_painting);
  connect(history_, &QSlider::valueChanged, &slice_.iterates(), &Iterates::select);
  connect(image_, &ImageView::painted, this, [this] {
    if (slice_.preview()) session_.support().paint(image_->painting());
  });
  connect(image_, &ImageView::profile_changed, this, &Viewer::update_profile);
}

QWidget* Viewer::image_tab() {
  using enum ImageView::Tool;
  QWidget* tools =
      tool_buttons("image", {pan, region, profile, level, paint, erase}, [this](ImageView::Tool tool) {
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

  shows_lost_->setObjectName("show-unexplained");
  shows_lost_->setToolTip(
      tr("Show beside the result what the data hold and the image lacks. Only noise should be left."));

  auto* own = new QWidget;
  column_of({image_, new ColourBar(*image_)}, own);
  QWidget* beside = with_colour_bar(lost_);
  beside->hide();
  connect(shows_lost_, &QCheckBox::toggled, this, [this, beside](bool shown) {
    beside->setVisible(shown);
    show_unexplained();
  });
  QHBoxLayout* images = row_of({own, beside});
  for (const int i : {0, 1}) images->setStretch(i, 1);
  auto* tab = new QWidget;
  QVBoxLayout* layout = column_of({make_region_bar()}, tab);
  layout->insertLayout(0, images, 1);
  layout->addLayout(row_of({tools, overlay_, new QLabel(tr("  Iteration")), history_}));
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
  bar->add_use("region-roi", tr("The part that the volume keeps"),
               [this](const QRect& region, const RegionStatistics& /*statistics*/) {
                 session_.regions().remove(region);  // It was not drawn to be measured.
                 image_->clear_region();
                 session_.settings().enter("roi", QString("%1:%2,%3:%4")
                                                      .arg(region.left())
                                                      .arg(region.right() + 1)
                                                      .arg(region.top())
                                                      .arg(region.bottom() + 1));
               });
  bar->add_use("region-size", tr("The image's size, to a square about the axis that holds it"),
               [this](const QRect& region, const RegionStatistics& /*statistics*/) {
                 session_.settings().enter("size",
                                           QString::number(width_around(region, image_->frame().width())));
               });
  return bar;
}

void Viewer::show_image() { setCurrentIndex(0); }
void Viewer::show_comparison() { setCurrentWidget(compare_); }

void Viewer::choose_region_tool() {
  show_image();
  findChild<QAbstractButton*>("image-region")->click();
}

void Viewer::show_boxes() {
  std::vector<ImageView::Box> boxes;
  const std::optional<Preview>& preview = slice_.preview();
  if (preview) {
    for (const QRect& region : session_.regions().all()) {
      const app::RegionMean* mean = session_.regions().mean_of(region);
      const QString number = QString::number(boxes.size() + 1);
      boxes.push_back({region, kMarkerColour,
                       mean != nullptr ? number + ": " + with_error(mean->mean, mean->sd) : number});
    }
    if (const std::optional<app::Region> kept = preview->plan.region) {
      const auto side = [](Index pixels) { return static_cast<double>(pixels); };
      boxes.push_back({{side(kept->columns.first), side(kept->rows.first), side(kept->columns.count),
                        side(kept->rows.count)},
                       kSliceLineColour,
                       preview->plan.patch ? tr("Kept; the rest is not solved") : tr("Kept"),
                       Qt::DashLine});
    }
  }
  image_->set_boxes(std::move(boxes));
}

void Viewer::show_preview(const Preview& preview, bool refit) {
  image_->set_scale(preview.plan.pixel_size_m, QString::fromStdString(preview.plan.units()));
  if (refit || shows_view_) {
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
  shows_view_ = !slice_.preview() && slice_.unchecked() && slice_.is_busy();
  if (!slice_.preview()) {
    image_->show_frame(shows_view_ ? slice_.unchecked()->first_view : Frame(),
                       shows_view_ ? tr("The first view, while the scan is checked") : slice_.placeholder());
    residual_->show_frame({}, slice_.placeholder());
  } else if (!iterates.shown()) {
    image_->show_frame(slice_.shown_image(), slice_.is_busy()
                                                 ? tr("Preview by back-projection")
                                                 : tr("Preview by back-projection. Press Run to solve it."));
    residual_->show_frame({}, tr("Run to see what the image leaves of the sinogram."));
  } else {
    const Snapshot& snapshot = *iterates.shown();
    const bool is_result = slice_.result() > 0 && iterates.shows_newest();
    if (is_result) make_room_for(snapshot.image);
    const bool may_lean = slice_.preview()->members().count() > 1 &&
                          slice_.preview()->members().kind == app::Members::Kind::frames &&
                          slice_.preview()->settings.across_frames;
    image_->show_frame(
        snapshot.image,
        (is_result ? tr("Result %1").arg(slice_.result()) : tr("Iteration %1").arg(snapshot.iteration)) +
            (may_lean ? tr(", from this frame's views alone. In the volume, frames may share views.")
                      : QString()));
    residual_->show_frame(snapshot.residual,
                          snapshot.residual
                              ? tr("What iteration %1 leaves of the sinogram").arg(snapshot.iteration)
                              : tr("Back-projection has no residual."));
    if (residual_->isVisible()) residual_->contrast().fit_to(snapshot.residual);
  }
  show_unexplained();
  update_profile();
}

/// It comes into sight by itself for a result that lacks structure.
void Viewer::show_unexplained() {
  const std::optional<Snapshot>& shown = slice_.iterates().shown();
  const std::optional<app::SliceSummary>& summary = slice_.summary();
  if (!summary || !shown || !shown->unexplained) {
    lost_->show_frame({}, tr("What the image lacks shows here when a solve has ended."));
    return;
  }
  lost_->set_scale(slice_.preview().value().plan.pixel_size_m, image_->units());
  lost_->show_frame(shown->unexplained, tr("What the image lacks: %1% of its structure")
                                            .arg(100 * std::max(0.0, summary->lost.share()), 0, 'f', 1));
  if (summary->lost.is_much() && std::exchange(doubted_result_, slice_.result()) != slice_.result())
    shows_lost_->setChecked(true);
  if (shows_lost_->isChecked())
    lost_->contrast().fit_around_zero(shown->unexplained, kFaintestLost * image_->contrast().window().white);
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
    Q_EMIT profile_changed({}, {}, 0);
  } else {
    Q_EMIT profile_changed(values_along(image_->frame(), line),
                           values_along(slice_.preview()->back_projection, line), line.length());
  }
}

}  // namespace resqtomo::gui
