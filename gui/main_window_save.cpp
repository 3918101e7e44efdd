// Saving slices, pictures, settings and painted masks.
#include <QApplication>
#include <QClipboard>
#include <QDateTime>
#include <QDir>
#include <QLabel>

#include "main_window.hpp"
#include "panels/settings_form.hpp"
#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "views/plots.hpp"
#include "views/viewer.hpp"

namespace resqtomo::gui {
namespace {

namespace fs = std::filesystem;

void write_text(const fs::path& path, const std::string& text) {
  datasets::PendingFile file(path, true);
  file.write_text(text);
  file.commit();
}

}  // namespace

void MainWindow::save_in_background(const QString& path, std::function<void(const fs::path&)> write) {
  std::vector<fs::path> inputs =
      preview_ ? app::files_read(*preview_->input, form_->settings()) : app::named_files(form_->settings());
  inputs.emplace_back(path_.toStdString());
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
    for (const app::Field& field : app::fields()) {
      if (field.group == app::Group::run) field.set(settings, app::to_text(field.get({})));
    }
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

}  // namespace resqtomo::gui
