#include "panels/bounds_panel.hpp"

#include <QCheckBox>
#include <QGridLayout>

#include "resqtomo/datasets/picture.hpp"
#include "session/labels.hpp"
#include "session/slice_run.hpp"
#include "style/colours.hpp"

namespace resqtomo::gui {
namespace {

/// Enough for any float, so that a dragged bound is not rounded past the other one.
constexpr int kDraggedDigits = 9;

}  // namespace

BoundsPanel::BoundsPanel(const SliceRun& slice, FieldEditor* lower, FieldEditor* upper)
    : histogram_(new Histogram), editors_{lower, upper} {
  auto* layout = new QGridLayout(this);
  layout->setVerticalSpacing(2);
  layout->addWidget(histogram_, 0, 0, 1, 2);
  for (const int which : {0, 1}) {
    FieldEditor* editor = editors_.at(which);
    QCheckBox* on = switches_.at(which) = new QCheckBox(label_of(editor->field()));
    on->setObjectName(QString::fromStdString(editor->field().name + "-on"));
    on->setToolTip(editor->toolTip());
    QPixmap swatch(8, 14);
    swatch.fill(which == 0 ? kLowerColour : kUpperColour);
    on->setIcon(swatch);
    connect(on, &QCheckBox::clicked, this,
            [this, editor, which](bool checked) { editor->enter(checked ? remembered_.at(which) : "none"); });
    layout->addWidget(on, 1 + which, 0);
    layout->addWidget(editor, 1 + which, 1);
  }
  connect(histogram_, &Histogram::dragged, this, [this](int which, double value) {
    editors_.at(which)->enter(QString::number(value, 'g', kDraggedDigits));
  });
  connect(&slice, &SliceRun::previewed, this, [this, &slice](const Preview& preview, bool rescaled) {
    if (rescaled) fit_to(preview.back_projection);
    show_automatic_bound(slice);
  });
  connect(&slice, &SliceRun::state_changed, this, [this, &slice] { show_automatic_bound(slice); });
  connect(&slice, &SliceRun::state_changed, this, [this, &slice] {
    if (slice.state() != State::solved || switches_[1]->isChecked()) return;
    suggest_upper(slice.shown_image());
    histogram_->extend_axis(remembered_[1].toDouble());
    histogram_->show_values(slice.shown_image());
  });
  connect(&slice, &SliceRun::preview_dropped, this, [this] { remembered_ = {"auto", "1"}; });
  connect(&slice.iterates(), &Iterates::changed, this,
          [this, &slice] { histogram_->show_values(slice.shown_image()); });
}

void BoundsPanel::display(const app::Settings& settings) {
  setTitle(tr("Bounds of the solver (per %1)")
               .arg(QString::fromStdString(app::to_text(app::field("units").get(settings)))));
  is_automatic_ = settings.lower.is_automatic;
  histogram_->set_bounds(settings.lower.number, settings.upper.number);
  for (const int which : {0, 1}) {
    const bool given = (which == 0 ? settings.lower : settings.upper).given();
    switches_.at(which)->setChecked(given);
    if (given)
      remembered_.at(which) = QString::fromStdString(app::to_text(editors_.at(which)->field().get(settings)));
  }
}

void BoundsPanel::show_automatic_bound(const SliceRun& slice) {
  const std::optional<app::Settings> used = slice.used();
  if (!used || !is_automatic_ || used->method == app::Method::fbp) return;
  histogram_->set_bound(0, used->lower.number);
  const QString zero = slice.preview().value().plan.awaits_tuning ? tr("0, if it fits") : "0";
  editors_[0]->show_found(used->lower.given() ? zero : tr("none fits"));
}

void BoundsPanel::fit_to(const Frame& back_projection) {
  histogram_->fit_axis(back_projection);
  suggest_upper(back_projection);
}

void BoundsPanel::suggest_upper(const Frame& image) {
  constexpr double kHeadroom = 1.1;  // Turning the bound on should clip nothing yet.
  if (!switches_[1]->isChecked())
    remembered_[1] = QString::number(kHeadroom * datasets::automatic_window(image.values()).white, 'g', 2);
}

}  // namespace resqtomo::gui
