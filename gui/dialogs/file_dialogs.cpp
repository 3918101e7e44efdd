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
  dialog->selectFile(QFileInfo(scan).completeBaseName() + '-' + ending);
  dialog->open();
}

}  // namespace resqtomo::gui
