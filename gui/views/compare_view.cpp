#include "views/compare_view.hpp"

#include <QAbstractItemView>
#include <QComboBox>

#include "session/measures.hpp"
#include "session/session.hpp"
#include "style/colours.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"

namespace resqtomo::gui {
namespace {

/// Stands for the preview among the results' numbers, which start at 1.
constexpr int kThePreview = 0;

}  // namespace

CompareView::CompareView(Session& session, Contrast* contrast, Viewport* viewport)
    : session_(session),
      mismatch_(caution_label("compare-mismatch")),
      mode_(new QComboBox),
      views_{new ImageView("compare-a", contrast, viewport), new ImageView("compare-b", contrast, viewport)},
      difference_(new ImageView("difference", new Contrast(this), viewport)),
      pair_page_(new QWidget),
      difference_page_(with_colour_bar(difference_)) {
  for (const int which : {0, 1}) {
    QComboBox* choice = choices_.at(which) = new QComboBox;
    choice->setObjectName(which == 0 ? "choice-a" : "choice-b");
    choice->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    connect(choice, &QComboBox::activated, this, [this] {
      is_chosen_ = true;
      redraw();
    });
  }
  mode_->setObjectName("compare-mode");
  mode_->addItems({tr("Side by side"), tr("Wipe"), tr("Difference")});
  connect(mode_, &QComboBox::currentIndexChanged, this, &CompareView::redraw);
  connect(views_[0], &ImageView::guide_dragged, this, [this](int /*guide*/, QPointF place) {
    wipe_share_ = std::clamp(place.x() / static_cast<double>(views_[0]->frame().width()), 0.0, 1.0);
    redraw();
  });

  column_of({new ColourBar(*views_[0])}, pair_page_)->insertLayout(0, row_of({views_[0], views_[1]}));
  QHBoxLayout* controls = row_of({new QLabel("A"), choices_[0], new QLabel("B"), choices_[1], mode_});
  for (QComboBox* choice : choices_) controls->setStretchFactor(choice, 1);
  column_of({mismatch_, pair_page_, difference_page_}, this)->addLayout(controls);
  difference_page_->hide();

  connect(&session.results(), &Results::changed, this, &CompareView::fill_choices);
  connect(&session.slice(), &SliceRun::previewed, this, &CompareView::redraw);
  connect(&session.slice(), &SliceRun::preview_dropped, this, &CompareView::redraw);
  fill_choices();
}

void CompareView::showEvent(QShowEvent* /*event*/) { redraw(); }

void CompareView::fill_choices() {
  const Results& results = session_.results();
  if (results.all().empty()) is_chosen_ = false;
  for (const int which : {0, 1}) {
    QComboBox& choice = *choices_.at(which);
    const QVariant before = choice.currentData();
    choice.clear();
    choice.addItem(tr("Back-projection"), kThePreview);
    for (const Result& result : results.all()) choice.addItem(results.title(result), result.number);
    const int kept = is_chosen_ ? choice.findData(before) : -1;
    choice.setCurrentIndex(kept >= 0 ? kept : std::max(0, choice.count() - 2 + which));
    choice.view()->setMinimumWidth(choice.view()->sizeHintForColumn(0));
  }
  redraw();
}

CompareView::Side CompareView::side(int which) const {
  const QComboBox& choice = *choices_.at(which);
  const QString title = QString("%1 \u00B7 %2").arg(which == 0 ? "A" : "B", choice.currentText());
  if (const Result* result = session_.results().find(choice.currentData().toInt()))
    return {result->last.image, title, QString::fromStdString(result->units), result->pixel_size_m,
            result->place};
  const std::optional<Preview>& preview = session_.slice().preview();
  if (!preview) return {};
  return {preview->back_projection, title, QString::fromStdString(preview->plan.units()),
          preview->plan.pixel_size_m, preview->place()};
}

void CompareView::redraw() {
  if (!isVisible()) return;
  std::array sides{side(0), side(1)};
  const auto& [a, b] = sides;
  const bool is_one_slice = a.place == b.place || !a.image || !b.image;
  mismatch_->setVisible(!is_one_slice);
  mismatch_->setText(tr("These are different slices: A is %1, and B is %2.").arg(a.place, b.place));
  for (Side& side : sides)
    side.title += is_one_slice || side.title.contains(side.place) ? QString() : ", " + side.place;
  const bool alike = a.image && size_of(a.image) == size_of(b.image) && a.units == b.units;
  const int mode = alike ? mode_->currentIndex() : kSideBySide;
  mode_->setEnabled(alike);
  mode_->setToolTip(alike ? QString()
                          : tr("Images of different sizes or units can only be shown side by side."));
  pair_page_->setVisible(mode != kDifference);
  difference_page_->setVisible(mode == kDifference);
  if (mode == kDifference) {
    show_difference(a, b);
    return;
  }
  for (const int which : {0, 1}) {
    views_.at(which)->set_scale(sides.at(which).pixel_size_m, sides.at(which).units);
    views_.at(which)->show_frame(sides.at(which).image, sides.at(which).title);
  }
  views_[1]->setVisible(mode == kSideBySide);
  const double column = wipe_share_ * static_cast<double>(a.image.width());
  views_[0]->set_second(mode == kWipe ? b.image : Frame(), Blend::wipe, column);
  views_[0]->set_guides({});
  if (mode == kWipe)
    views_[0]->set_guides(
        {{{column, 0, column, static_cast<double>(a.image.height())}, kAxisLineColour, b.title}});
}

void CompareView::show_difference(const Side& a, const Side& b) {
  const Frame change = difference(b.image, a.image);
  const RegionStatistics all = statistics_in(change, QRect({}, size_of(change)));
  difference_->set_scale(a.pixel_size_m, a.units);
  difference_->show_frame(change,
                          tr("B minus A; RMS %1").arg(std::hypot(all.mean, all.deviation), 0, 'g', 3));
  difference_->contrast().fit_around_zero(change);
}

}  // namespace resqtomo::gui
