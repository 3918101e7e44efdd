#include "panels/results_panel.hpp"

#include <QListWidget>

#include "session/labels.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {

ResultsPanel::ResultsPanel(Session& session) : session_(session), list_(new QListWidget) {
  list_->setObjectName("results");
  list_->setWordWrap(true);
  list_->setMinimumHeight(2 * fontMetrics().height());
  QPushButton* compare =
      text_button("compare", tr("Compare"), tr("Any two, side by side, under a wipe or as their difference"));
  compare->setEnabled(false);
  QHBoxLayout* top = row_of({note_label({}, tr("Click one to go back to it.")), compare});
  top->setStretch(0, 1);
  column_of({list_}, this)->insertLayout(0, top);

  connect(compare, &QPushButton::clicked, this, &ResultsPanel::comparison_wanted);
  for (const auto signal : {&QListWidget::itemClicked, &QListWidget::itemActivated}) {
    connect(list_, signal, this, [this](const QListWidgetItem* item) {
      session_.go_back_to(item->data(Qt::UserRole).toInt());
      Q_EMIT result_chosen();
    });
  }
  connect(&session.results(), &Results::changed, this, [this, compare] {
    compare->setEnabled(!session_.results().all().empty());
    fill();
  });
  connect(&session.slice(), &SliceRun::state_changed, this, &ResultsPanel::mark_shown);
}

void ResultsPanel::fill() {
  list_->clear();
  for (const Result& result : session_.results().all()) {
    auto* item = new QListWidgetItem(session_.results().title(result), list_);
    item->setData(Qt::UserRole, result.number);
    QStringList lines{
        tr("%1, in %2 iterations").arg(capitalized(result.place)).arg(result.summary.solver.iterations)};
    for (const app::Field* field : differing(result.settings, {})) lines << describe(*field, result.settings);
    item->setToolTip(lines.join('\n'));
  }
}

void ResultsPanel::mark_shown() {
  list_->setCurrentItem(nullptr);
  list_->clearSelection();
  for (int row = 0; row < list_->count(); ++row) {
    if (list_->item(row)->data(Qt::UserRole) == session_.slice().result()) list_->setCurrentRow(row);
  }
}

}  // namespace resqtomo::gui
