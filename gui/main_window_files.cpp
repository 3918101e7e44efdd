#include <QApplication>
#include <QClipboard>
#include <QDateTime>
#include <QDialogButtonBox>
#include <QDropEvent>
#include <QFileDialog>
#include <QFormLayout>
#include <QLabel>
#include <QMenu>
#include <QMimeData>
#include <QProgressBar>
#include <QSettings>
#include <QSpinBox>
#include <QStandardPaths>

#include "dataset_picker.hpp"
#include "main_window.hpp"
#include "plots.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/simulate.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "settings_form.hpp"
#include "viewer.hpp"

namespace resqtomo::gui {
namespace {

namespace fs = std::filesystem;

/// A folder of the program's own, for files that must outlast the window.
QDir own_folder() {
  const QDir folder(QStandardPaths::writableLocation(QStandardPaths::AppLocalDataLocation));
  folder.mkpath(".");
  return folder;
}

void write_text(const fs::path& path, const std::string& text) {
  datasets::PendingFile file(path, true);
  file.write_text(text);
  file.commit();
}

}  // namespace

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

void MainWindow::save_in_background(const QString& path, std::function<void(const fs::path&)> write) {
  std::vector<fs::path> inputs = app::named_files(form_->settings());
  inputs.emplace_back(path_.toStdString());
  if (preview_)
    inputs.insert(inputs.end(), preview_->input->scan().files.begin(), preview_->input->scan().files.end());
  files_.append([this, path, inputs, write = std::move(write)](const Worker::Ticket& ticket) {
    app::require_distinct({path.toStdString()}, inputs);
    write(path.toStdString());
    ticket.send([this, path] { status_->setText(tr("Saved %1").arg(path)); });
  });
}

void MainWindow::save_slice(const QString& path) {
  const Frame image = viewer_->image().frame();
  if (!preview_ || !image) return;
  // The file says how its image was made: that may be the preview, or an iterate before the last.
  const std::vector<Snapshot>& iterates = viewer_->iterates().snapshots();
  const bool last =
      summary_ && !iterates.empty() && iterates.back().image.values().data() == image.values().data();
  app::Settings settings = lasting_settings(path);
  settings.slices = std::to_string(preview_->row);
  if (image.values().data() == preview_->back_projection.values().data()) settings.method = app::Method::fbp;
  datasets::Provenance provenance{"ResQTomo " RESQTOMO_VERSION, app::to_toml(settings), {}};
  if (last) provenance.slice_summaries_json.push_back(app::to_json(*summary_));
  const datasets::VolumeLayout layout{
      {1, image.height(), image.width()}, preview_->plan.units(), preview_->plan.pixel_size_m};
  save_in_background(path, [image, layout, provenance](const fs::path& target) {
    const auto writer = datasets::create_volume(target, layout, true);
    writer->append(image.values());
    writer->finish(provenance);
  });
}

void MainWindow::save_picture(const QString& path) {
  const Frame frame = viewer_->front().frame();
  if (!frame) return;
  save_in_background(path, [frame, shading = viewer_->front().shading()](const fs::path& target) {
    datasets::PendingFile file(target, true);
    const QImage picture =
        gui::render(frame, shading, {static_cast<int>(frame.width()), static_cast<int>(frame.height())});
    if (!picture.save(QString::fromStdString(file.path().string()), "PNG"))
      throw datasets::OutputError("cannot write {}", target.string());
    file.commit();
  });
}

void MainWindow::save_history(const QString& path) {
  save_in_background(path, [text = plots_->to_csv()](const fs::path& target) { write_text(target, text); });
}

void MainWindow::save_settings(const QString& path) {
  save_in_background(path, [text = app::to_toml(lasting_settings(path))](const fs::path& target) {
    write_text(target, text);
  });
}

void MainWindow::load_settings(const QString& path) {
  try {
    app::Settings settings;
    app::load_settings(settings, path.toStdString());
    settings.slices.clear();
    settings.report = settings.preview = settings.sinogram = {};
    reopen(settings);
  } catch (const std::invalid_argument& error) {
    show_error(QString::fromUtf8(error.what()));
  }
}

void MainWindow::copy_command_line() {
  const app::Settings settings = lasting_settings(own_folder().filePath("painted"));
  QApplication::clipboard()->setText(
      QString::fromStdString(app::to_command_line(path_.toStdString(), "volume.h5", settings)));
  status_->setText(tr("Copied the command that reconstructs the whole volume with these settings."));
}

/// The settings, with a painted support copied out of its temporary folder to lie beside a file.
app::Settings MainWindow::lasting_settings(const QString& beside) {
  app::Settings settings = form_->settings();
  const QString painted = QString::fromStdString(settings.support);
  if (!painted.startsWith(masks_.path())) return settings;
  const QFileInfo file(beside);
  const QString stamp = QDateTime::currentDateTime().toString("yyyyMMdd-hhmmss-zzz");
  settings.support =
      file.dir().filePath(QString("%1-support-%2.h5").arg(file.completeBaseName(), stamp)).toStdString();
  files_.append([from = painted.toStdString(), to = settings.support](const Worker::Ticket& /*ticket*/) {
    fs::copy_file(from, to);
  });
  return settings;
}

void MainWindow::use_painted_mask() {
  if (state_ == State::writing_volume) return;
  const QString path = masks_.filePath(QString("painted-%1.h5").arg(++masks_written_));
  // Runs that a later stroke superseded may still be reading their masks, so the last few are left.
  const QString old = masks_.filePath(QString("painted-%1.h5").arg(masks_written_ - 8));
  files_.append([this, path, old, mask = viewer_->image().mask()](const Worker::Ticket& ticket) {
    std::vector<float> inside;
    for (int y = 0; y < mask.height(); ++y) {
      const auto* line = reinterpret_cast<const QRgb*>(mask.constScanLine(y));
      std::transform(line, line + mask.width(), std::back_inserter(inside),
                     [](QRgb colour) { return qAlpha(colour) > 0 ? 1.0F : 0.0F; });
    }
    const auto writer =
        datasets::create_volume(path.toStdString(), {{1, mask.height(), mask.width()}, "mask"}, true);
    writer->append(inside);
    writer->finish({});
    QFile::remove(old);
    ticket.send([this, path] {
      if (!viewer_->image().mask().isNull() && state_ != State::writing_volume)
        form_->editor("support").enter(path);
    });
  });
}

void MainWindow::ask_volume() {
  auto* dialog = new QDialog(this);
  dialog->setObjectName("range");
  dialog->setWindowTitle(tr("Reconstruct a volume"));
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  auto* layout = new QFormLayout(dialog);
  layout->addRow(new QLabel(tr("Every slice in this range gets the present settings.")));
  const auto add = [&](const char* name, const QString& label, int value) {
    auto* box = new QSpinBox;
    box->setObjectName(name);
    box->setRange(0, slice_number_->maximum());
    box->setValue(value);
    layout->addRow(label, box);
    return box;
  };
  QSpinBox* first = add("first", tr("First slice"), 0);
  QSpinBox* last = add("last", tr("Last slice"), slice_number_->maximum());
  connect(first, &QSpinBox::valueChanged, last, &QSpinBox::setMinimum);
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Cancel);
  buttons->addButton(tr("Choose the file..."), QDialogButtonBox::AcceptRole);
  layout->addRow(buttons);
  connect(buttons, &QDialogButtonBox::accepted, dialog, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  connect(dialog, &QDialog::accepted, this, [this, first, last] {
    const bool all = first->value() == 0 && last->value() == last->maximum();
    volume_slices_ = all ? "" : fmt::format("{}:{}", first->value(), last->value() + 1);
    ask_path(tr("Reconstruct a volume"), tr("HDF5 (*.h5)"), "volume.h5", &MainWindow::write_volume);
  });
  dialog->open();
}

void MainWindow::write_volume(const QString& path) {
  if (!preview_) return;
  Request job = request();
  job.settings = lasting_settings(path);
  job.settings.slices = volume_slices_;
  job.settings.overwrite = true;  // The dialog has asked.
  if (!volume_slices_.empty()) {
    // A range alone would give other estimates than those that the window shows.
    const app::Settings& shown = preview_->plan.settings;
    job.settings.center = shown.center;
    job.settings.tilt_degrees = shown.tilt_degrees;
    job.settings.weight = shown.weight;
    job.settings.strength = 1;
  }
  if (solving()) viewer_->clear_iterates(false);
  engine_.cancel();
  show_error({});
  progress_->setRange(0, 0);
  set_state(State::writing_volume, tr("Reconstructing the volume..."));
  volume_clock_.start();
  // Behind the copy of a painted support, which the run reads.
  files_.append([this, job, path](const Worker::Ticket& ticket) {
    ticket.send([this, job, path] {
      if (state_ == State::writing_volume) engine_.write_volume(job, path.toStdString());
    });
  });
}

void MainWindow::on_volume_progressed(qint64 done, qint64 total) {
  progress_->setRange(0, static_cast<int>(total));
  progress_->setValue(static_cast<int>(done));
  const double left =
      1e-3 * static_cast<double>(volume_clock_.elapsed() * (total - done)) / static_cast<double>(done);
  status_->setText(tr("%1 of %2 slices done, about %3 left")
                       .arg(done)
                       .arg(total)
                       .arg(QString::fromStdString(app::duration_text(left))));
}

void MainWindow::on_volume_written(const QString& path, const QStringList& warnings) {
  set_state(summary_ ? State::solved : State::ready, tr("Saved %1. %2").arg(path, warnings.join(' ')));
  files_.append([this, path](const Worker::Ticket& ticket) {
    ticket.send([this, volume = datasets::open_array(path.toStdString())] { viewer_->show_volume(volume); });
  });
}

}  // namespace resqtomo::gui
