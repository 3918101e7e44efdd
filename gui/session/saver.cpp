#include "session/saver.hpp"

#include <QRegularExpression>

#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::gui {

namespace fs = std::filesystem;

void Saver::save(const QString& path, std::function<void(const fs::path&)> write) {
  const std::optional<Preview>& preview = slice_.preview();
  std::vector<fs::path> inputs = preview ? app::files_read(preview->input->scan(), settings_.values())
                                         : app::named_files(settings_.values());
  if (preview) notices_.clear_error();  // Without a preview, the error says why there is none.
  inputs.emplace_back(scan_.path().toStdString());
  files_.append([this, path, inputs, write = std::move(write)](const Worker::Ticket& ticket) {
    app::require_distinct({path.toStdString()}, inputs);
    write(path.toStdString());
    ticket.send([this, path] { notices_.set_status(tr("Saved %1").arg(path)); });
  });
}

void Saver::save_text(const QString& path, std::string text) {
  save(path, [text = std::move(text)](const fs::path& target) {
    datasets::PendingFile file(target, true);
    file.write_text(text);
    file.commit();
  });
}

void Saver::save_slice(const QString& path) {
  const Frame image = slice_.shown_image();
  if (!image) return;
  const Preview& preview = *slice_.preview();

  // The file says how its image was made: that may be the preview, or an iterate before the last.
  app::Settings settings = support_.made_lasting(settings_.values(), path);
  settings.slices = std::to_string(preview.row);
  if (!preview.members().empty()) {
    settings.channels.clear();
    settings.frames = std::to_string(preview.member());
    settings.across_frames = false;
  }
  if (!slice_.iterates().shown()) settings.method = app::Method::fbp;
  datasets::Provenance provenance{"ResQTomo " RESQTOMO_VERSION, app::to_toml(settings), {}};
  if (slice_.summary() && slice_.iterates().shows_newest())
    provenance.slice_summaries_json.push_back(app::to_json(*slice_.summary()));

  const app::Region part = preview.plan.written();
  const datasets::VolumeLayout layout{
      {1, part.rows.count, part.columns.count}, preview.plan.units(), preview.plan.pixel_size_m};
  save(path, [image, part, layout, provenance](const fs::path& target) {
    const auto writer = datasets::create_volume(target, layout, true);
    writer->append(part.cut(image.values(), image.width()));
    writer->finish(provenance);
  });
}

void Saver::save_picture(const QString& path, std::function<QImage()> draw) {
  save(path, [draw = std::move(draw)](const fs::path& target) {
    datasets::PendingFile file(target, true);
    if (!draw().save(QString::fromStdString(file.path().string()), "PNG"))
      throw datasets::OutputError("cannot write {}", target.string());
    file.commit();
  });
}

void Saver::save_history(const QString& path) { save_text(path, slice_.history().to_csv()); }

void Saver::save_settings(const QString& path) {
  save_text(path, app::to_toml(support_.made_lasting(settings_.values(), path)));
}

QString Saver::export_command_line(const VolumeJob& job) {
  const app::Settings settings = support_.made_lasting(job.settings, own_folder().filePath("painted"));
  QString line = QString::fromStdString(
      app::to_command_line(job.scan.toStdString(), job.output.toStdString(), settings));
  if (!job.heights.empty()) line.replace(QRegularExpression("^resqtomo reconstruct"), "resqtomo stitch");
  return line;
}

}  // namespace resqtomo::gui
