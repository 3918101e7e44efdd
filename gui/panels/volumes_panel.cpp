#include "panels/volumes_panel.hpp"

#include <QProgressBar>

#include "session/labels.hpp"
#include "session/session.hpp"
#include "style/widgets.hpp"

namespace resqtomo::gui {

/// One volume in the queue.
class QueueCard final : public QFrame {
 public:
  QueueCard(Session& session, const VolumeQueue::Entry& entry)
      : news_(note_label("queue-news")),
        progress_(new QProgressBar),
        view_(text_button("queue-show", tr("Show"))),
        stop_(text_button("queue-stop", tr("Stop"), tr("The finished slices are kept"))),
        go_on_(text_button("queue-go-on", tr("Go on"), tr("Solve the slices that are missing"))),
        remove_(
            symbol_button("queue-remove", Symbol::close, tr("Take it off this list. No file is deleted."))) {
    setFrameShape(QFrame::StyledPanel);
    setToolTip(tr("From %1\nto %2")
                   .arg(entry.job.heights.empty() ? entry.job.scan : entry.job.heights.join('\n'),
                        entry.job.output));
    progress_->setTextVisible(false);
    progress_->setFixedHeight(fontMetrics().height() / 2);
    QVBoxLayout* layout = column_of({heading(QDir(entry.job.output).dirName()), progress_, news_}, this);
    layout->addLayout(row_of({view_, stop_, go_on_, nullptr, remove_}));
    layout->setContentsMargins(6, 4, 6, 4);

    VolumeQueue& queue = session.queue();
    connect(view_, &QPushButton::clicked, this, [&session, id = entry.id] {
      const VolumeQueue::Entry& shown = *session.queue().find(id);
      session.open_volume(shown.viewed_path(), {shown.numbers, shown.units});
    });
    connect(stop_, &QPushButton::clicked, this, [&queue, id = entry.id] { queue.stop(id); });
    connect(go_on_, &QPushButton::clicked, this, [&queue, id = entry.id] { queue.go_on(id); });
    connect(remove_, &QToolButton::clicked, this, [&queue, id = entry.id] { queue.remove(id); });
  }

  void display(const VolumeQueue::Entry& entry) {
    news_->setText((QStringList{entry.news} + entry.warnings).join("\n\u2022 "));
    progress_->setRange(0, std::max(1, static_cast<int>(entry.total)));
    progress_->setValue(static_cast<int>(entry.done));
    view_->setEnabled(entry.done > 0 || entry.stage == VolumeQueue::Stage::done);
    stop_->setVisible(entry.is_pending());
    go_on_->setVisible(entry.can_go_on());
    remove_->setVisible(!entry.is_pending());
  }

 private:
  QLabel* news_;
  QProgressBar* progress_;
  QPushButton* view_;
  QPushButton* stop_;
  QPushButton* go_on_;
  QToolButton* remove_;
};

VolumesPanel::VolumesPanel(Session& session)
    : session_(session),
      description_(note_label("volume-description")),
      finish_(text_button("finish-volume", tr("Go on with it"),
                          tr("Solve the missing slices, with the settings that it was started with"))),
      no_queue_(note_label({}, tr("Empty. Volumes are written here one after another, while you work on."))),
      card_list_(column_of({})) {
  description_->setMinimumHeight(3 * fontMetrics().lineSpacing());  // The queue's buttons must not move.
  description_->setAlignment(Qt::AlignTop);
  description_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  auto* layout = new QVBoxLayout(this);
  for (QWidget* widget :
       Widgets{heading(tr("This volume")), description_, finish_, heading(tr("Queue")), no_queue_})
    layout->addWidget(widget);
  layout->addLayout(card_list_);
  layout->addStretch();
  connect(finish_, &QPushButton::clicked, this,
          [this] { session_.finish_volume(session_.browser().path()); });
  connect(&session.browser(), &VolumeBrowser::volume_changed, this, &VolumesPanel::show_volume);
  connect(&session.queue(), &VolumeQueue::changed, this, &VolumesPanel::show_queue);
  show_volume();
}

void VolumesPanel::show_volume() {
  const VolumeBrowser& browser = session_.browser();
  const std::optional<app::StoredVolume>& volume = browser.volume();
  finish_->setVisible(volume && volume->unfinished && !session_.queue().is_pending(browser.path()));
  description_->setToolTip(browser.path());
  if (!volume) {
    description_->setText(tr("None is open."));
    return;
  }
  const auto [slices, rows, columns] = volume->slices->shape();
  QStringList lines{QDir(browser.path()).dirName(),
                    tr("%1 \u00D7 %2 \u00D7 %3 voxels").arg(columns).arg(rows).arg(slices)};
  if (volume->pixel_size_m) lines.back() += tr(" of %1").arg(length_text(*volume->pixel_size_m));
  if (!volume->members.empty())
    lines.back() += tr(", in %1 %2s").arg(volume->members.count()).arg(volume->members.noun());
  if (volume->unfinished && session_.queue().find(browser.path()) == nullptr)  // The queue has a later count.
    lines
        << tr("So far it has %1 of its %2 slices.").arg(std::ranges::count(volume->solved, true)).arg(slices);
  description_->setText(lines.join('\n'));
}

void VolumesPanel::show_queue() {
  const VolumeQueue& queue = session_.queue();
  std::erase_if(cards_, [&](const auto& card) {
    if (queue.find(card.first) != nullptr) return false;
    card.second->hide();
    card.second->deleteLater();  // Its own button may have led here.
    return true;
  });
  for (const VolumeQueue::Entry& entry : queue.entries()) {
    if (!cards_.contains(entry.id)) card_list_->addWidget(cards_[entry.id] = new QueueCard(session_, entry));
    cards_[entry.id]->display(entry);
  }
  no_queue_->setVisible(cards_.empty());
  show_volume();
}

}  // namespace resqtomo::gui
