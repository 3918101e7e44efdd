#include "panels/status_bar.hpp"

#include <QLabel>
#include <QProgressBar>

#include "session/session.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {
namespace {

/// Leaves most of the bar to the status.
constexpr int kProgressWidth = 200;

}  // namespace

StatusBar::StatusBar(Session& session, const Viewer& viewer) {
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
  connect(&viewer, &Viewer::hovered, readout, &QLabel::setText);

  auto* progress = new QProgressBar;
  progress->setMaximumWidth(kProgressWidth);
  addPermanentWidget(progress);
  progress->hide();
  const VolumeRun& volume = session.volume();
  connect(&volume, &VolumeRun::active_changed, progress,
          [progress, &volume] { progress->setVisible(volume.active()); });
  connect(&volume, &VolumeRun::progressed, progress, [progress](qint64 done, qint64 total) {
    progress->setRange(0, static_cast<int>(total));
    progress->setValue(static_cast<int>(done));
  });
}

}  // namespace resqtomo::gui
