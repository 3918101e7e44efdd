#include "session/volume_run.hpp"

#include <fmt/core.h>

#include <chrono>

#include "resqtomo/app/volume.hpp"
#include "session/labels.hpp"

namespace resqtomo::gui {
namespace {

/// Passes a run's progress to the window's thread, and ends the run when its job is superseded.
class ProgressRelay final : public app::Progress {
 public:
  ProgressRelay(const Worker::Ticket& ticket, std::function<void(Index, Index)> receiver)
      : ticket_(ticket), receiver_(std::move(receiver)) {}

  void finished(const app::SliceSummary* /*slice*/, Index done, Index total) override {
    ticket_.send([receiver = receiver_, done, total] { receiver(done, total); });
  }
  [[nodiscard]] bool cancelled() const override { return ticket_.superseded(); }

 private:
  Worker::Ticket ticket_;
  std::function<void(Index, Index)> receiver_;
};

}  // namespace

app::Settings settings_for_slices(app::Settings settings, const app::Plan& plan, datasets::Interval slices) {
  settings.slices.clear();
  if (slices.first == 0 && slices.count == plan.rows) return settings;
  settings.slices = fmt::format("{}:{}", slices.first, slices.first + slices.count);
  if (!app::uses_first_model(settings)) return settings;
  // Model 1 would make its estimates from the range alone, and they would differ from those in the window.
  settings.center = plan.settings.center;
  settings.tilt_degrees = plan.settings.tilt_degrees;
  settings.weight = plan.settings.weight;
  settings.strength = 1;  // The plan's weight includes it.
  return settings;
}

VolumeRun::VolumeRun(Worker& files, Notices& notices) : files_(files), notices_(notices) {
  connect(&worker_, &Worker::failed, this, [this](const Error& error) {
    worker_.supersede();
    set_active(false, {});
    notices_.set_error(error);
  });
}

VolumeRun::~VolumeRun() { worker_.supersede(); }

void VolumeRun::start(const VolumeJob& job) {
  notices_.clear_error();
  Q_EMIT progressed(0, 0);
  set_active(true, tr("Reconstructing the volume..."));
  clock_.start();
  // The run may read a copy of a painted support, so it waits for the files that are being written.
  files_.append([this, job](const Worker::Ticket& ticket) {
    ticket.send([this, job] {
      if (active_) worker_.replace([this, job](const Worker::Ticket& own) { reconstruct(job, own); });
    });
  });
}

void VolumeRun::cancel() {
  if (!active_) return;
  worker_.supersede();
  set_active(false, tr("Cancelled. No volume was written."));
}

void VolumeRun::set_active(bool active, const QString& status) {
  active_ = active;
  notices_.set_status(status);
  Q_EMIT active_changed();
}

void VolumeRun::reconstruct(VolumeJob job, const Worker::Ticket& ticket) {
  const std::filesystem::path scan = job.scan.toStdString();
  const std::filesystem::path output = job.output.toStdString();
  job.settings.overwrite = true;  // The file dialog has asked.
  job.settings.resume = app::can_resume(scan, output, job.settings);
  ProgressRelay relay(ticket, [this](Index done, Index total) { on_progressed(done, total); });
  QStringList warnings;
  for (const std::string& warning : app::reconstruct_volume(scan, output, job.settings, relay).warnings())
    warnings << QString::fromStdString(warning);
  ticket.send([this, path = job.output, warnings] { on_finished(path, warnings); });
}

void VolumeRun::on_progressed(Index done, Index total) {
  Q_EMIT progressed(done, total);
  const std::chrono::duration<double> elapsed = std::chrono::milliseconds(clock_.elapsed());
  const double seconds_left = elapsed.count() * static_cast<double>(total - done) / static_cast<double>(done);
  notices_.set_status(tr("%1 of %2 slices done, about %3 left")
                          .arg(done)
                          .arg(total)
                          .arg(QString::fromStdString(app::duration_text(seconds_left))));
}

void VolumeRun::on_finished(const QString& output, const QStringList& warnings) {
  set_active(false, tr("Saved %1. %2").arg(output, with_labels(warnings.join(' '))));
  files_.append([this, output](const Worker::Ticket& ticket) {
    ticket.send([this, volume = datasets::open_array(output.toStdString())] { Q_EMIT written(volume); });
  });
}

}  // namespace resqtomo::gui
