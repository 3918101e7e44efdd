#include "panels/regions_panel.hpp"

#include <QApplication>
#include <QClipboard>
#include <QListWidget>

#include "dialogs/sheet_dialog.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {
namespace {

/// The error bar is that of noise alone. The prior and the bounds may also shift a mean.
QString caveat_of(const app::RegionMean& mean) {
  constexpr double kClearBias = 3;  // In standard deviations.
  constexpr double kMuchOnBound = 0.1;
  if (mean.on_bound > kMuchOnBound)
    return QObject::tr("\n%1% of it rests on a bound").arg(qRound(100 * mean.on_bound));
  if (std::abs(mean.mean - mean.fbp_mean) > kClearBias * mean.bias_sd)
    return QObject::tr("\nBack-projection gives %1").arg(with_error(mean.fbp_mean, mean.fbp_sd));
  return {};
}

}  // namespace

RegionsPanel::RegionsPanel(Session& session)
    : session_(session),
      list_(new QListWidget),
      status_(note_label("regions-status")),
      remove_(text_button("remove-region", tr("Remove"),
                          tr("The region that is chosen in the list, or else the last"))),
      assess_(text_button("assess", tr("Resolution and noise..."),
                          tr("Measure the smallest pores and cracks that this slice shows"))) {
  list_->setObjectName("regions");
  list_->setWordWrap(true);
  list_->setMinimumHeight(2 * fontMetrics().height());
  QPushButton* draw = text_button("draw-region", tr("Draw"), tr("Then drag a box on the slice"));
  draw->setIcon(icon(Symbol::region));
  QPushButton* copy = text_button("copy-regions", tr("Copy"), tr("The figures, for a spreadsheet"));
  QVBoxLayout* layout = column_of({list_, status_, assess_}, this);
  layout->insertLayout(0, row_of({draw, remove_, copy}));

  Regions& regions = session.regions();
  connect(draw, &QPushButton::clicked, this, &RegionsPanel::tool_wanted);
  connect(remove_, &QPushButton::clicked, this, [this, &regions] {
    regions.remove(regions.all().at(list_->currentRow() >= 0 ? list_->currentRow() : list_->count() - 1));
  });
  connect(copy, &QPushButton::clicked, this, [&regions] {
    QString table = "region\tmean\tsd\n";
    for (const QRect& box : regions.all()) {
      if (const app::RegionMean* mean = regions.mean_of(box))
        table += QString("%1\t%2\t%3\n")
                     .arg(QString::fromStdString(mean->region.text()))
                     .arg(mean->mean)
                     .arg(mean->sd);
    }
    QApplication::clipboard()->setText(table);
  });
  connect(assess_, &QPushButton::clicked, &regions, &Regions::assess);
  connect(&regions, &Regions::assessed, this,
          [this](const Regions::Sheet& sheet) { show_sheet(window(), session_, sheet); });
  connect(&session, &Session::changed, this, &RegionsPanel::display);
  display();
}

void RegionsPanel::display() {
  const Regions& regions = session_.regions();
  const std::optional<Preview>& preview = session_.slice().preview();
  const QString units = preview ? QString::fromStdString(preview->plan.units()).mid(1) : QString();
  list_->clear();
  for (const QRect& box : regions.all()) {
    const app::RegionMean* mean = regions.mean_of(box);
    const QString value = mean != nullptr ? with_error(mean->mean, mean->sd) + ' ' + units + caveat_of(*mean)
                                          : tr("%1 \u00D7 %2 pixels").arg(box.width()).arg(box.height());
    auto* item = new QListWidgetItem(QString("%1: %2").arg(list_->count() + 1).arg(value), list_);
    item->setToolTip(tr("Columns %1 to %2, rows %3 to %4")
                         .arg(box.left())
                         .arg(box.right())
                         .arg(box.top())
                         .arg(box.bottom()));
  }
  QString usual = tr("Each is a mean, \u00B1 the standard deviation that noise gives it.");
  if (preview && preview->plan.outside.radius > 0)
    usual =
        tr("The \u00B1 is noise alone. The sample is wider than the field, so the means may share an "
           "offset of some percent or more.");
  if (regions.all().empty()) usual = tr("Draw a region on the slice, to get its mean with an error bar.");
  status_->setText(regions.status().isEmpty() ? usual : regions.status());
  remove_->setEnabled(!regions.all().empty());
  assess_->setEnabled(regions.can_assess() && !regions.is_measuring());
}

}  // namespace resqtomo::gui
