#include "session/scan_file.hpp"

#include <QSettings>
#include <QStandardPaths>

#include "resqtomo/datasets/simulate.hpp"

namespace resqtomo::gui {
namespace {

/// Few enough to take in at a glance in a menu.
constexpr int kMostRecentScans = 8;

}  // namespace

QDir own_folder() {
  const QDir folder(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation));
  folder.mkpath(".");
  return folder;
}

void ScanFile::set_path(const QString& path) {
  path_ = QDir::cleanPath(QFileInfo(path).absoluteFilePath());
  remember(path_);
  Q_EMIT path_changed(path_);
}

void ScanFile::remember(const QString& path) {
  if (!QFileInfo::exists(path)) return;
  QStringList paths = recent();
  paths.prepend(QDir::cleanPath(QFileInfo(path).absoluteFilePath()));
  paths.removeDuplicates();
  QSettings().setValue("recent", paths.mid(0, kMostRecentScans));
}

QStringList ScanFile::recent() { return QSettings().value("recent").toStringList(); }

void ScanFile::write_demo() {
  files_.append([this, demo = own_folder().filePath("demo.h5")](const Worker::Ticket& ticket) {
    datasets::write_scan(demo.toStdString(), true, datasets::demo_scan().scan);
    ticket.send([this, demo] { Q_EMIT demo_written(demo); });
  });
}

void ScanFile::list_datasets() {
  files_.append([this, listed = path_](const Worker::Ticket& ticket) {
    ticket.send([this, listed, entries = datasets::list_datasets(listed.toStdString())] {
      if (listed == path_) Q_EMIT datasets_listed(entries);  // Another scan may have been opened since.
    });
  });
}

}  // namespace resqtomo::gui
