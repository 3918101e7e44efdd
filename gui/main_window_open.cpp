// Choosing and opening scans.
#include <QDropEvent>
#include <QFileDialog>
#include <QMenu>
#include <QMimeData>
#include <QSettings>
#include <QStandardPaths>

#include "dialogs/dataset_picker.hpp"
#include "main_window.hpp"
#include "panels/settings_form.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "views/plots.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {

QDir MainWindow::own_folder() {
  const QDir folder(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation));
  folder.mkpath(".");
  return folder;
}

QString MainWindow::volume_filter() {
  return tr(
      "HDF5 (*.h5);;TIFF (*.tif *.tiff);;NRRD (*.nrrd);;MetaImage (*.mha);;NIfTI (*.nii *.nii.gz);;MRC "
      "(*.mrc)");
}

/// An empty filter asks for a folder, and a suggestion for a file to write.
void MainWindow::ask_path(const QString& title, const QString& filter, const QString& suggestion,
                          PathAction action) {
  auto* dialog = new QFileDialog(this, title, QSettings().value("folder").toString(), filter);
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  dialog->setFileMode(filter.isEmpty() ? QFileDialog::Directory : QFileDialog::ExistingFile);
  if (!suggestion.isEmpty()) {
    dialog->setFileMode(QFileDialog::AnyFile);
    dialog->setAcceptMode(QFileDialog::AcceptSave);
    dialog->setDefaultSuffix(QFileInfo(suggestion).suffix());
    connect(dialog, &QFileDialog::filterSelected, dialog, [dialog](const QString& chosen) {
      dialog->setDefaultSuffix(chosen.section("*.", 1, 1).section(' ', 0, 0).remove(')'));
    });
    dialog->selectFile(QFileInfo(path_).completeBaseName() + '-' + suggestion);
  }
  connect(dialog, &QFileDialog::fileSelected, this, [this, action](const QString& path) {
    QSettings().setValue("folder", QFileInfo(path).path());
    (this->*action)(path);
  });
  dialog->open();
}

void MainWindow::open(const QString& path) {
  if (state_ == State::writing_volume) return;
  path_ = QDir::cleanPath(QFileInfo(path).absoluteFilePath());
  setWindowTitle(tr("%1 - ResQTomo").arg(QFileInfo(path_).fileName()));
  row_.reset();
  if (QFileInfo::exists(path_)) remember(path_);
  reopen({});  // One scan's axis, bounds and datasets mean nothing for the next.
}

void MainWindow::reopen(const app::Settings& settings) {
  engine_.forget_scan();
  form_->set_settings(settings);
  preview_.reset();
  plots_->clear();
  viewer_->clear(tr("Reading the scan..."));
  viewer_->show_volume(nullptr);
  viewer_->image().clear_mask();
  state_ = State::ready;
  start_over(true);
}

void MainWindow::open_demo() {
  files_.append([this, path = own_folder().filePath("demo.h5")](const Worker::Ticket& ticket) {
    datasets::write_scan(path.toStdString(), true, datasets::demo_scan().scan);
    ticket.send([this, path] { open(path); });
  });
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  if (event->mimeData()->urls().size() == 1 && event->mimeData()->urls().front().isLocalFile())
    event->acceptProposedAction();
}

void MainWindow::dropEvent(QDropEvent* event) {
  const QString path = event->mimeData()->urls().value(0).toLocalFile();
  if (path.endsWith(".toml", Qt::CaseInsensitive) && actions_["load-settings"]->isEnabled()) {
    load_settings(path);
  } else {
    open(path);
  }
}

void MainWindow::remember(const QString& path) {
  QStringList paths = QSettings().value("recent").toStringList();
  paths.removeAll(path);
  paths.prepend(path);
  QSettings().setValue("recent", paths.mid(0, 8));
  // Later, because an entry of that menu may be what is running now.
  QTimer::singleShot(0, this, &MainWindow::fill_recent_menu);
}

void MainWindow::fill_recent_menu() {
  recent_->clear();
  for (const QString& path : QSettings().value("recent").toStringList()) {
    recent_->addAction(QString(path).replace('&', "&&"), this, [this, path] { open(path); });
  }
  update_actions();
}

void MainWindow::choose_datasets() {
  files_.append([this, path = path_](const Worker::Ticket& ticket) {
    ticket.send([this, path, entries = datasets::list_datasets(path.toStdString())] {
      if (path != path_) return;
      auto* picker = new DatasetPicker(entries, form_->settings().request, this);
      picker->setAttribute(Qt::WA_DeleteOnClose);
      connect(picker, &QDialog::accepted, this, [this, picker] {
        app::Settings settings = form_->settings();
        settings.request = picker->request();
        reopen(settings);
      });
      picker->open();
    });
  });
}

}  // namespace resqtomo::gui
