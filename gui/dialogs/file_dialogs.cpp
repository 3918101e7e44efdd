#include "dialogs/file_dialogs.hpp"

#include <QFileDialog>
#include <QSettings>

#include "resqtomo/datasets/formats.hpp"

namespace resqtomo::gui {
namespace {

QFileDialog* make_file_dialog(QWidget* parent, const QString& title, const QString& filter,
                              QFileDialog::FileMode mode, PathReceiver receiver) {
  auto* dialog = new QFileDialog(parent, title, QSettings().value("folder").toString(), filter);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(mode);
  QObject::connect(dialog, &QFileDialog::fileSelected, parent,
                   [receiver = std::move(receiver)](const QString& path) {
                     QSettings().setValue("folder", QFileInfo(path).path());
                     receiver(path);
                   });
  return dialog;
}

/// Such as "*.tif *.tiff".
QString patterns_of(const datasets::FormatNames& format) {
  QStringList patterns;
  for (const std::string& extension : format.extensions) patterns << '*' + QString::fromStdString(extension);
  return patterns.join(' ');
}

/// "tif" for "TIFF (*.tif *.tiff)".
QString first_suffix(const QString& filter) {
  return filter.section("*.", 1, 1).section(' ', 0, 0).remove(')');
}

QString pattern_for(QStringList paths) {
  if (paths.size() == 1) return paths.front();
  paths.sort();
  const QFileInfo first(paths.front());
  const QString name = first.fileName();
  const QString last = QFileInfo(paths.back()).fileName();
  const QString pattern =
      name.left(std::ranges::mismatch(name, last).in1 - name.begin()) + "*." + first.suffix();
  return first.dir().entryList({pattern}, QDir::Files).size() == paths.size() ? first.dir().filePath(pattern)
                                                                              : QString();
}

}  // namespace

QString scan_filter() {
  QStringList patterns;
  for (const datasets::FormatNames& format : datasets::readable_formats()) patterns << patterns_of(format);
  return QObject::tr("Scans (%1);;All files (*)").arg(patterns.join(' '));
}

QString volume_filter() {
  QStringList filters;
  for (const datasets::FormatNames& format : datasets::writable_formats())
    filters << QString("%1 (%2)").arg(QString::fromStdString(format.name), patterns_of(format));
  return filters.join(";;");
}

void ask_file_to_open(QWidget* parent, const QString& title, const QString& filter, PathReceiver receiver) {
  make_file_dialog(parent, title, filter, QFileDialog::ExistingFile, std::move(receiver))->open();
}

void ask_files(QWidget* parent, const QString& title, const QString& folder, PathReceiver receiver) {
  auto* dialog = new QFileDialog(parent, title, folder);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(QFileDialog::ExistingFiles);
  QObject::connect(
      dialog, &QFileDialog::filesSelected, parent,
      [receiver = std::move(receiver)](const QStringList& paths) { receiver(pattern_for(paths)); });
  dialog->open();
}

void ask_several_scans(QWidget* parent, const std::function<void(const QStringList&)>& receiver) {
  QFileDialog* dialog = make_file_dialog(parent, QObject::tr("Add scans"), scan_filter(),
                                         QFileDialog::ExistingFiles, [](const QString& /*path*/) {});
  QObject::connect(dialog, &QFileDialog::filesSelected, parent, receiver);
  dialog->open();
}

QString output_folder() {
  QString stored = QSettings().value("output-folder").toString();
  if (QFileInfo(stored).isWritable()) return stored;
  return QFileInfo(QDir::currentPath()).isWritable() ? QDir::currentPath() : QDir::homePath();
}

void remember_output_folder(const QString& path) {
  QSettings().setValue("output-folder", QFileInfo(QDir::cleanPath(path)).path());
}

QString stem_of_scan(const QString& scan) {
  const QFileInfo file(scan);
  return file.fileName().contains('*') ? file.dir().dirName() : file.completeBaseName();
}

void ask_folder(QWidget* parent, const QString& title, PathReceiver receiver) {
  make_file_dialog(parent, title, {}, QFileDialog::Directory, std::move(receiver))->open();
}

void ask_file_to_save(QWidget* parent, const QString& title, const QString& filter, const QString& scan,
                      const QString& ending, PathReceiver receiver) {
  QFileDialog* dialog = make_file_dialog(parent, title, filter, QFileDialog::AnyFile, std::move(receiver));
  dialog->setAcceptMode(QFileDialog::AcceptSave);
  dialog->setDefaultSuffix(QFileInfo(ending).suffix());
  QObject::connect(dialog, &QFileDialog::filterSelected, dialog,
                   [dialog](const QString& chosen) { dialog->setDefaultSuffix(first_suffix(chosen)); });
  QObject::connect(dialog, &QFileDialog::fileSelected, remember_output_folder);
  dialog->setDirectory(output_folder());
  dialog->selectFile(stem_of_scan(scan) + '-' + ending);
  dialog->open();
}

}  // namespace resqtomo::gui
