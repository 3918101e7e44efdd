// Reconstructing a whole volume.
#include <QDialog>
#include <QDialogButtonBox>
#include <QFormLayout>
#include <QLabel>
#include <QProgressBar>
#include <QSpinBox>

#include "main_window.hpp"
#include "resqtomo/app/report.hpp"
#include "resqtomo/datasets/error.hpp"
#include "session/labels.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {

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
    ask_path(tr("Reconstruct a volume"), volume_filter(), "volume.h5", &MainWindow::write_volume);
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
  set_state(summary_ ? State::solved : State::ready,
            tr("Saved %1. %2").arg(path, with_labels(warnings.join(' '))));
  files_.append([this, path](const Worker::Ticket& ticket) {
    ticket.send([this, volume = datasets::open_array(path.toStdString())] { viewer_->show_volume(volume); });
  });
}

}  // namespace resqtomo::gui
