#include "views/corrections_view.hpp"

#include <QComboBox>
#include <QGridLayout>
#include <QHeaderView>
#include <QTreeWidget>

#include "session/measures.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"
#include "views/colour_bar.hpp"

namespace resqtomo::gui {
namespace {

/// What the difference looks like when the correction does no harm.
QString expected_of(const QString& setting) {
  if (setting == "air" || setting == "flat-drift")
    return CorrectionsView::tr("The difference should be smooth, or show rings and streaks.");
  if (QStringList{"align", "paganin", "beam-hardening", "weighting", "widen"}.contains(setting))
    return CorrectionsView::tr(
        "It acts on the whole image, so the sample and its rim show in the difference.");
  return CorrectionsView::tr("Only rings or streaks should go. If a part of the sample does, turn it off.");
}

}  // namespace

CorrectionsView::CorrectionsView(Session& session, Contrast* contrast, Viewport* viewport)
    : session_(session),
      list_(new QTreeWidget),
      expected_(note_label("effects-expected")),
      domain_(new QComboBox) {
  list_->setObjectName("effects");
  list_->setHeaderLabels({tr("Correction"), tr("What it did")});
  list_->setRootIsDecorated(false);
  list_->header()->setSectionResizeMode(0, QHeaderView::ResizeToContents);
  expected_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  list_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
  domain_->setObjectName("effects-domain");
  domain_->addItems({tr("In the image"), tr("In the sinogram")});

  auto* grid = new QGridLayout(this);
  grid->setContentsMargins({});
  grid->setSpacing(4);
  for (const int domain : {0, 1}) {
    const QString name = domain == 0 ? "image-" : "sinogram-";
    Contrast* shared = domain == 0 ? contrast : new Contrast(this);
    Viewport* place = domain == 0 ? viewport : new Viewport(this);
    const ImageView::Shape shape = domain == 0 ? ImageView::Shape::exact : ImageView::Shape::stretched;
    std::array<ImageView*, 3>& views =
        views_.at(domain) = {new ImageView(name + "before", shared, place, shape),
                             new ImageView(name + "after", shared, place, shape),
                             new ImageView(name + "change", new Contrast(this), place, shape)};
    grid->addWidget(views[0], 0, 0);
    grid->addWidget(views[1], 0, 1);
    grid->addWidget(pages_.at(domain) = with_colour_bar(views[2]), 1, 1);
  }
  QVBoxLayout* column = column_of({list_, expected_, domain_});
  column->setStretch(0, 1);
  grid->addLayout(column, 1, 0);
  for (const int i : {0, 1}) {
    grid->setRowStretch(i, 1);
    grid->setColumnStretch(i, 1);
  }

  connect(domain_, &QComboBox::currentIndexChanged, this, &CorrectionsView::show_sides);
  connect(list_, &QTreeWidget::currentItemChanged, this, &CorrectionsView::start);
  connect(&session.slice(), &SliceRun::previewed, this, &CorrectionsView::fill_list);
  connect(&session.slice(), &SliceRun::preview_dropped, this, &CorrectionsView::fill_list);
  connect(&session.before_after(), &BeforeAfter::made, this,
          [this](const BeforeAfter::Side& before, const BeforeAfter::Side& after) {
            sides_ = {before, after};
            show_sides();
          });
  connect(&session.before_after(), &BeforeAfter::failed, this,
          [this](const Error& error) { tell(error.message); });
  show_sides();
}

void CorrectionsView::showEvent(QShowEvent* /*event*/) { start(); }
void CorrectionsView::hideEvent(QHideEvent* /*event*/) { session_.before_after().cancel(); }

/// Those that acted go first, the last to act on top.
void CorrectionsView::fill_list() {
  const QString chosen = list_->currentItem() != nullptr ? list_->currentItem()->text(0) : QString();
  const std::optional<Preview>& preview = session_.slice().preview();
  std::vector<Effect> effects = preview ? preview->effects : std::vector<Effect>();
  std::ranges::reverse(effects);
  std::ranges::stable_sort(effects, std::greater(), &Effect::state);
  {
    const QSignalBlocker quiet(list_);
    list_->clear();
    for (const Effect& effect : effects) {
      const app::Field& field = app::field(effect.setting);
      auto* item = new QTreeWidgetItem(list_, {label_of(field), effect.amount});
      item->setData(0, Qt::UserRole, QString::fromStdString(effect.setting));
      item->setToolTip(0, QString("<p>%1.</p>").arg(help_of(field).toHtmlEscaped()));
      item->setDisabled(effect.state != Effect::State::acted);
      if (!item->isDisabled() && (list_->currentItem() == nullptr || item->text(0) == chosen))
        list_->setCurrentItem(item);
    }
  }
  start();
}

void CorrectionsView::start() {
  if (!isVisible()) return;
  session_.before_after().cancel();
  const std::optional<Preview>& preview = session_.slice().preview();
  const QTreeWidgetItem* item = list_->currentItem();
  expected_->setText(item != nullptr ? expected_of(item->data(0, Qt::UserRole).toString()) : QString());
  if (!preview || item == nullptr) {
    tell(preview ? tr("No correction acted on this slice.") : session_.slice().placeholder());
    return;
  }
  tell(tr("Working..."));
  session_.before_after().start(*preview, item->data(0, Qt::UserRole).toString().toStdString());
}

void CorrectionsView::tell(const QString& words) {
  sides_ = {};
  for (const auto& views : views_) {
    for (ImageView* view : views) view->show_frame({}, words);
  }
}

void CorrectionsView::show_sides() {
  const int domain = domain_->currentIndex();
  for (const int each : {0, 1}) {
    for (QWidget* widget : Widgets{views_.at(each)[0], views_.at(each)[1], pages_.at(each)})
      widget->setVisible(each == domain);
  }
  const auto frame_of = [&](const BeforeAfter::Side& side) {
    return domain == 0 ? side.image : side.sinogram;
  };
  const Frame before = frame_of(sides_[0]);
  const Frame after = frame_of(sides_[1]);
  if (!before || list_->currentItem() == nullptr) return;
  const auto& [first, second, change] = views_.at(domain);
  const app::Plan& plan = session_.slice().preview().value().plan;
  for (ImageView* view : views_[0]) view->set_scale(plan.pixel_size_m, QString::fromStdString(plan.units()));
  const QString name = list_->currentItem()->text(0);
  first->show_frame(before, tr("%1: before").arg(name));
  second->show_frame(after, tr("%1: after").arg(name));
  if (domain == 1) second->contrast().fit_to(after);
  const Frame removed = size_of(before) == size_of(after) ? difference(before, after) : Frame();
  change->show_frame(removed, removed ? tr("What it took away") : tr("The two differ in size."));
  change->contrast().fit_around_zero(removed);
}

}  // namespace resqtomo::gui
