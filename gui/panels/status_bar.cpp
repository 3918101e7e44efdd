#include "panels/status_bar.hpp"

#include <QLabel>
#include <QProgressBar>

#include "session/session.hpp"
#include "views/image_view.hpp"

namespace resqtomo::gui {
namespace {

/// Leaves most of the bar to the status.
constexpr int kProgressWidth = 340;

}  // namespace

StatusBar::StatusBar(Session& session, const QWidget& workspace) {
  auto* status = new QLabel;
  status->setObjectName("status");
  status->setTextFormat(Qt::PlainText);
  status->setSizePolicy(QSizePolicy::Ignored,
                        QSizePolicy::Preferred);  // A long text must not widen the window.
  addWidget(status, 1);
  connect(&session.notices(), &Notices::status_changed, status, &QLabel::setText);

  auto* readout = new QLabel;
  readout->setObjectName("cursor");
  addPermanentWidget(readout);
  for (const ImageView* view : workspace.findChildren<ImageView*>())
    connect(view, &ImageView::hovered, readout, &QLabel::setText);

  auto* progress = new QProgressBar;
  progress->setFixedWidth(kProgressWidth);
  addPermanentWidget(progress);
  progress->hide();
  const VolumeQueue& queue = session.queue();
  connect(&queue, &VolumeQueue::changed, progress, [progress, &queue] {
    const VolumeQueue::Entry* entry = queue.current();
    progress->setVisible(entry != nullptr);
    if (entry == nullptr) return;
    progress->setRange(0, std::max(1, static_cast<int>(entry->total)));
    progress->setValue(static_cast<int>(entry->done));
    progress->setFormat((queue.is_paused() ? tr("Volume, paused: %1") : tr("Volume: %1")).arg(entry->news));
  });
}

}  // namespace resqtomo::gui
