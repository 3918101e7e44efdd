#pragma once

#include <QDir>
#include <QObject>
#include <QStringList>

#include "resqtomo/datasets/scan.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// A folder of the program's own, for files that must outlast the window.
QDir own_folder();

/// Which scan is open, and which were opened before it.
class ScanFile : public QObject {
  Q_OBJECT

 public:
  explicit ScanFile(Worker& files) : files_(files) {}

  /// Absolute. Empty until a scan is opened.
  [[nodiscard]] const QString& path() const { return path_; }
  void set_path(const QString& path);

  /// Where the names of files that go with the scan are sought.
  [[nodiscard]] QDir folder() const {
    return QFileInfo(path_).isDir() ? QDir(path_) : QFileInfo(path_).dir();
  }

  /// Newest first. The list lasts from one start of the program to the next.
  [[nodiscard]] static QStringList recent();
  static void remember(const QString& path);

  /// Each of these works in the background, and answers with a signal.
  void write_demo();
  void list_datasets();

 Q_SIGNALS:
  void path_changed(const QString& path);
  void demo_written(const QString& path);
  void datasets_listed(const std::vector<resqtomo::datasets::DatasetEntry>& entries);

 private:
  Worker& files_;
  QString path_;
};

}  // namespace resqtomo::gui
