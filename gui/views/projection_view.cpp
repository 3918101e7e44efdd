#include "views/projection_view.hpp"

#include <QCheckBox>
#include <QSlider>
#include <QtMath>

#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"
#include "views/region_bar.hpp"

namespace resqtomo::gui {

ProjectionView::ProjectionView(Session& session)
    : session_(session),
      view_(new ImageView("projections", new Contrast(this), nullptr, ImageView::Shape::thickened)),
      slider_(new QSlider(Qt::Horizontal)),
      opposite_(new QCheckBox(tr("Overlay opposite"))) {
  slider_->setObjectName("projections-slider");
  slider_->setToolTip(tr("Page through the views"));
  opposite_->setObjectName("opposite");
  QWidget* tools = tool_buttons("projections", {ImageView::Tool::pan, ImageView::Tool::region},
                                [this](ImageView::Tool tool) { view_->set_tool(tool); });
  column_of({view_, make_region_bar(), new ColourBar(*view_)}, this)
      ->addLayout(row_of({tools, slider_, opposite_}));

  connect(slider_, &QSlider::valueChanged, this, &ProjectionView::load);
  connect(opposite_, &QCheckBox::toggled, this, [this](bool on) {
    if (on && input_ && !opposite_view(input_->angles_radians(), slider_->value()))
      show_view(best_opposed_view(input_->angles_radians()).value_or(0));
    load();
  });
  connect(view_, &ImageView::guide_dragged, this, &ProjectionView::on_dragged);
  connect(&reader_, &ProjectionReader::arrived, this, &ProjectionView::on_arrived);
  connect(&reader_, &ProjectionReader::failed, &session.notices(), &Notices::set_error);
  connect(&session.slice(), &SliceRun::previewed, this, &ProjectionView::show_preview);
  connect(&session.slice(), &SliceRun::opened, this, [this](const Unchecked& scan) {
    needs_fit_ = true;
    show_input(scan.input);
    if (slider_->value() == 0 && !opposite_->isChecked()) on_arrived({0, scan.first_view});
  });
  connect(&session.slice(), &SliceRun::preview_dropped, this, &ProjectionView::forget);
  connect(&session, &Session::scan_opened, this, [this] {
    view_->viewport().reset();
    slider_->setValue(0);
    opposite_->setChecked(false);
  });
}

RegionBar* ProjectionView::make_region_bar() {
  auto* bar = new RegionBar(*view_);
  bar->add_use("region-crop", tr("The columns that are used (crop)"),
               [this](const QRect& region, const RegionStatistics&) {
                 session_.settings().enter("crop",
                                           QString("%1:%2").arg(region.left()).arg(region.right() + 1));
               });
  bar->add_use(
      "region-slices", tr("The slices of the volume"), [this](const QRect& region, const RegionStatistics&) {
        const Index last = std::min(region.bottom() / input_->row_bin(), input_->rows() - 1);
        const Index first = std::min(region.top() / input_->row_bin(), last);
        session_.set_slice_range({first, last - first + 1});
        session_.notices().set_status(tr("The volume will have the slices %1 to %2.").arg(first).arg(last));
      });
  return bar;
}

void ProjectionView::show_view(Index view) { slider_->setValue(static_cast<int>(view)); }

void ProjectionView::showEvent(QShowEvent* /*event*/) { load(); }

void ProjectionView::forget() {
  reader_.cancel();
  input_.reset();
  shown_ = {};
  needs_fit_ = true;
  view_->set_guides({});
  view_->show_frame({}, {});
}

void ProjectionView::show_preview(const Preview& preview, bool rescaled) {
  needs_fit_ = needs_fit_ || rescaled;
  if (input_ == preview.input) {
    draw(0, preview.row);
  } else {
    show_input(preview.input);
  }
}

void ProjectionView::show_input(const std::shared_ptr<const app::Input>& input) {
  reader_.cancel();
  input_ = input;
  const bool opposed = best_opposed_view(input_->angles_radians()).has_value();
  opposite_->setEnabled(opposed);
  if (!opposed) opposite_->setChecked(false);
  opposite_->setToolTip(
      opposed ? tr("<p>Lay the view from the other side over this one, mirrored about the axis. Drag the "
                   "axis until the green and magenta fringes are gone.</p>")
              : tr("This scan has no two views from opposite sides."));
  view_->set_scale(input_->scan().pixel_size_m, {});
  slider_->setRange(0, static_cast<int>(input_->views()) - 1);
  load();
}

void ProjectionView::load() {
  if (!input_) return;
  Q_EMIT view_shown(slider_->value());
  if (isVisible()) reader_.read(input_, slider_->value(), opposite_->isChecked());
}

void ProjectionView::on_arrived(const Projection& projection) {
  shown_ = projection;
  const bool is_turned =
      input_->reading().transposed || session_.settings().values().request.order == "theta:x:y";
  const bool lacks_opposite = opposite_->isChecked() && !projection.opposite;
  view_->show_frame(projection.frame,
                    tr("View %1, at %2\u00B0%3")
                            .arg(input_->chosen_views()[projection.view])
                            .arg(datasets::to_degrees(input_->angles_radians()[projection.view]), 0, 'f', 1)
                            .arg(lacks_opposite ? tr(", has no opposite") : QString()) +
                        (is_turned ? tr(", turned") : QString()));
  if (std::exchange(needs_fit_, false)) view_->contrast().fit_to(projection.frame);
  if (const std::optional<Preview>& preview = session_.slice().preview()) draw(0, preview->row);
}

void ProjectionView::draw(double axis_shift, Index row) {
  if (!shown_.frame) return;
  const app::Plan& plan = session_.slice().preview()->plan;
  const QSizeF size = size_of(shown_.frame);
  const double top = plan.detector_center(0) + axis_shift;
  const double bottom = plan.detector_center(plan.rows - 1) + axis_shift;
  const double height = (static_cast<double>(row) + 0.5) * static_cast<double>(input_->row_bin());
  std::vector<ImageView::Guide> guides{
      {{top + 0.5, 0, bottom + 0.5, size.height()},
       kAxisLineColour,
       tr("axis %1").arg((top + bottom) / 2, 0, 'f', 2)},
      {{0, height, size.width(), height}, kSliceLineColour, tr("slice %1").arg(row)}};
  if (const auto [first, count] = input_->crop(); count < shown_.frame.width()) {
    for (const auto edge : {static_cast<double>(first), static_cast<double>(first + count)})
      guides.push_back({{edge, 0, edge, size.height()}, kMarkerColour, {}, false});
  }
  view_->set_guides(std::move(guides));
  view_->set_second(shown_.opposite ? mirrored(shown_.opposite, top, bottom) : Frame(), Blend::overlay);
}

void ProjectionView::on_dragged(int guide, QPointF place, bool dropped) {
  const Preview& preview = *session_.slice().preview();
  const app::Plan& plan = preview.plan;
  const Index row = std::clamp<Index>(qFloor(place.y()) / input_->row_bin(), 0, plan.rows - 1);
  if (guide == kSliceGuide) {
    draw(0, row);
    if (dropped) session_.slice().select_row(row);
    return;
  }
  const double column = std::clamp(place.x() - 0.5, input_->to_detector(0),
                                   input_->to_detector(static_cast<double>(plan.columns - 1)));
  const double shift = column - plan.detector_center(row);
  draw(shift, preview.row);
  const double middle = (plan.detector_center(0) + plan.detector_center(plan.rows - 1)) / 2;
  if (dropped) session_.settings().enter("center", QString::number(middle + shift, 'f', 2));
}

}  // namespace resqtomo::gui
