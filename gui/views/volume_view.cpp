#include "views/volume_view.hpp"

#include <QCheckBox>
#include <QGridLayout>
#include <QSlider>
#include <QtMath>

#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"
#include "views/member_slider.hpp"
#include "views/region_bar.hpp"

namespace resqtomo::gui {

VolumeView::VolumeView(Session& session)
    : session_(session),
      browser_(session.browser()),
      value_(note_label("voxel")),
      member_(new MemberSlider("volume-member")) {
  auto* contrast = new Contrast(this);
  for (const auto& [plane, name] :
       {std::pair{kSlicePlane, "volume"}, {kRowPlane, "volume-at-row"}, {kColumnPlane, "volume-at-column"}}) {
    ImageView* view = views_.at(plane) = new ImageView(name, contrast, nullptr, ImageView::Shape::thickened);
    view->set_tool(ImageView::Tool::pick);
    connect(view, &ImageView::picked, this, [this, plane](QPointF place) { on_picked(plane, place); });
    connect(view, &ImageView::profile_changed, this, [this, view] {
      for (ImageView* other : views_) {
        if (other != view && !view->profile().isNull() && !other->profile().isNull()) other->clear_profile();
      }
      measure_line();
    });
  }
  auto* grid = new QGridLayout;
  grid->setSpacing(4);
  grid->addWidget(views_[kSlicePlane], 0, 0);
  grid->addWidget(views_[kColumnPlane], 0, 1);
  grid->addWidget(views_[kRowPlane], 1, 0);
  grid->addWidget(make_controls(), 1, 1);
  for (const int i : {0, 1}) {
    grid->setRowStretch(i, i == 0 ? 2 : 1);
    grid->setColumnStretch(i, i == 0 ? 3 : 2);
  }
  QVBoxLayout* layout = column_of({new RegionBar(*views_[0]), new RegionBar(*views_[1]),
                                   new RegionBar(*views_[2]), new ColourBar(*views_[kSlicePlane]), member_},
                                  this);
  layout->insertLayout(0, grid, 1);

  connect(member_, &MemberSlider::chosen, this, [this](Index member) {
    // Frames can be compared on one scale, but channels differ by orders of magnitude.
    if (browser_.volume().value().members.kind == app::Members::Kind::channels) refit();
    browser_.select_member(member);
  });
  connect(&browser_, &VolumeBrowser::volume_changed, this, &VolumeView::show_volume);
  connect(&browser_, &VolumeBrowser::moved, this, &VolumeView::show_voxel);
  connect(&browser_, &VolumeBrowser::planes_changed, this, &VolumeView::show_planes);
  connect(&session.queue(), &VolumeQueue::changed, this, [this] {
    if (!browser_.volume()) show_planes();
  });
  show_volume(true);
  show_planes();
}

QWidget* VolumeView::make_controls() {
  auto* controls = new QWidget;
  controls->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  auto* grid = new QGridLayout(controls);
  const std::array names{"volume-slider", "row-slider", "column-slider"};
  const std::array members{&Voxel::slice, &Voxel::row, &Voxel::column};
  for (int plane = 0; plane < 3; ++plane) {
    QSlider* slider = sliders_.at(plane) = new QSlider(Qt::Horizontal);
    slider->setObjectName(names.at(plane));
    connect(slider, &QSlider::valueChanged, this, [this, member = members.at(plane)](int value) {
      Voxel voxel = browser_.voxel();
      voxel.*member = value;
      browser_.move_to(voxel);
    });
    QLabel* place = places_.at(plane) = new QLabel;
    place->setMinimumWidth(fontMetrics().horizontalAdvance(tr("Column 8888")));
    grid->addWidget(place, plane, 0);
    grid->addWidget(slider, plane, 1);
  }
  using enum ImageView::Tool;
  grid->addWidget(tool_buttons("volume", {pick, pan, region, profile},
                               [this](ImageView::Tool tool) {
                                 for (ImageView* view : views_) view->set_tool(tool);
                               }),
                  3, 0, 1, 2, Qt::AlignLeft);
  auto* greatest = new QCheckBox(tr("Maximum projection"));
  greatest->setObjectName("maximum-projection");
  greatest->setToolTip(tr("Show the greatest value along each line of sight"));
  connect(greatest, &QCheckBox::toggled, &browser_, &VolumeBrowser::set_projects);
  grid->addWidget(greatest, 4, 0, 1, 2);
  grid->addWidget(value_, 5, 0, 1, 2);
  grid->setRowStretch(6, 1);
  grid->setVerticalSpacing(2);
  return controls;
}

void VolumeView::on_picked(Plane plane, QPointF place) {
  Voxel voxel = browser_.voxel();
  (plane == kColumnPlane ? voxel.slice : voxel.column) = qFloor(place.x());
  (plane == kRowPlane ? voxel.slice : voxel.row) = qFloor(place.y());
  browser_.move_to(voxel);
}

void VolumeView::show_volume(bool anew) {
  const std::optional<app::StoredVolume>& volume = browser_.volume();
  const auto [slices, rows, columns] = volume ? volume->slices->shape() : datasets::Shape{1, 1, 1};
  const std::array extents{slices, rows, columns};
  for (int plane = 0; plane < 3; ++plane) {
    const QSignalBlocker quiet(sliders_.at(plane));
    sliders_.at(plane)->setRange(0, static_cast<int>(extents.at(plane)) - 1);
    sliders_.at(plane)->setEnabled(volume.has_value());
    if (anew) views_.at(plane)->viewport().reset();
    if (volume) views_.at(plane)->set_scale(volume->pixel_size_m, QString::fromStdString(volume->units));
    if (!volume) places_.at(plane)->clear();
  }
  member_->display(volume ? volume->members : app::Members(), browser_.member());
  if (anew) refit();
}

void VolumeView::refit() {
  needs_fit_ = true;
  fitted_.reset();
}

void VolumeView::measure_line() {
  const auto* const drawn =
      std::ranges::find_if(views_, [](const ImageView* view) { return !view->profile().isNull(); });
  if (drawn == views_.end() || !browser_.volume()) {
    Q_EMIT profile_changed({}, 0);
    return;
  }
  // The slices lie as far apart as their rows in the scan.
  const std::vector<Index>& numbers = browser_.volume().value().numbers;
  const double spacing = numbers.size() > 1 ? static_cast<double>(std::abs(numbers[1] - numbers[0])) : 1;
  const QLineF& line = (*drawn)->profile();
  const double length = std::hypot(line.dx() * (*drawn == views_[kColumnPlane] ? spacing : 1),
                                   line.dy() * (*drawn == views_[kRowPlane] ? spacing : 1));
  QList<QPointF> values = values_along((*drawn)->frame(), line);
  for (QPointF& point : values) point.rx() *= length / line.length();
  Q_EMIT profile_changed(values, length);
}

void VolumeView::show_voxel() {
  const app::StoredVolume& volume = *browser_.volume();
  const auto [column, row, slice] = browser_.voxel();
  const std::array places{slice, row, column};
  for (int plane = 0; plane < 3; ++plane) {
    const QSignalBlocker quiet(sliders_.at(plane));
    sliders_.at(plane)->setValue(static_cast<int>(places.at(plane)));
  }
  places_[kSlicePlane]->setText(tr("Slice %1").arg(volume.numbers[slice]));
  places_[kRowPlane]->setText(tr("Row %1").arg(row));
  places_[kColumnPlane]->setText(tr("Column %1").arg(column));

  const datasets::Shape& shape = volume.slices->shape();
  const auto cross = [&](Plane plane, Index x, Index y, Index width, Index height) {
    const QPointF at(static_cast<double>(x) + 0.5, static_cast<double>(y) + 0.5);
    const auto colour = [&](Plane of_slices) {
      return plane == of_slices ? kSliceLineColour : kAxisLineColour;
    };
    views_.at(plane)->set_guides(
        {{{at.x(), 0, at.x(), static_cast<double>(height)}, colour(kColumnPlane), {}, false},
         {{0, at.y(), static_cast<double>(width), at.y()}, colour(kRowPlane), {}, false}});
  };
  cross(kSlicePlane, column, row, shape.columns, shape.rows);
  cross(kRowPlane, column, slice, shape.columns, shape.frames);
  cross(kColumnPlane, slice, row, shape.frames, shape.rows);
}

void VolumeView::show_planes() {
  const Planes& planes = browser_.planes();
  if (!planes.slice) {
    for (ImageView* view : views_) view->show_frame({}, {});
    views_[kSlicePlane]->show_frame({}, session_.queue().active()
                                            ? tr("The volume shows here as soon as it has a slice.")
                                            : tr("No volume yet. Write one, or open one."));
    value_->clear();
    return;
  }
  const app::StoredVolume& volume = *browser_.volume();
  const auto [column, row, slice] = planes.voxel;
  const float value = planes.slice.at(column, row);
  const QString state = planes.exact < 1 ? tr(", %1% read").arg(qFloor(100 * planes.exact)) : QString();
  const QString slice_title = tr("Slice %1 of %2 to %3%4")
                                  .arg(volume.numbers[slice])
                                  .arg(volume.numbers.front())
                                  .arg(volume.numbers.back())
                                  .arg(volume.solved[slice] ? QString() : tr(": not solved yet"));
  const bool projects = planes.are_projections;
  views_[kSlicePlane]->show_frame(planes.slice,
                                  projects ? tr("Maximum over the slices%1").arg(state) : slice_title);
  views_[kRowPlane]->show_frame(planes.at_row,
                                (projects ? tr("Maximum over the rows") : tr("At row %1").arg(row)) + state);
  views_[kColumnPlane]->show_frame(
      planes.at_column, (projects ? tr("Maximum over the columns") : tr("At column %1").arg(column)) + state);
  measure_line();
  if (std::exchange(shows_projections_, projects) != projects) refit();
  value_->setText(
      std::isnan(value)
          ? QString()
          : tr("Value %1 %2").arg(value, 0, 'g', 4).arg(QString::fromStdString(volume.units).mid(1)));
  // The display follows the planes while they fill, until the user sets it.
  Contrast& contrast = views_[0]->contrast();
  if (fitted_ && (fitted_->black != contrast.window().black || fitted_->white != contrast.window().white))
    needs_fit_ = false;
  if (!needs_fit_) return;
  contrast.set_window(planes.window);
  fitted_ = contrast.window();
  needs_fit_ = planes.exact < 1 || volume.unfinished;
}

}  // namespace resqtomo::gui
