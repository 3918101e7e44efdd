#include "dialogs/file_dialogs.hpp"

#include <QFileDialog>
#include <QSettings>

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

/// "tif" for "TIFF (*.tif *.tiff)".
QString first_suffix(const QString& filter) {
  return filter.section("*.", 1, 1).section(' ', 0, 0).remove(')');
}

}  // namespace

QString scan_filter() {
  return QObject::tr(
      "Scans (*.h5 *.hdf5 *.hdf *.nxs *.nx *.emd *.tif *.tiff *.mrc *.mrcs *.st *.ali *.nrrd "
      "*.nhdr *.mha *.mhd *.nii *.nii.gz);;All files (*)");
}

QString volume_filter() {
  return QObject::tr(
      "HDF5 (*.h5);;TIFF (*.tif *.tiff);;NRRD (*.nrrd);;MetaImage (*.mha);;NIfTI (*.nii *.nii.gz);;MRC "
      "(*.mrc)");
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
