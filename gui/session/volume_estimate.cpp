#include "session/volume_estimate.hpp"

#include <QTemporaryDir>

#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::gui {
namespace {

class UntilSuperseded final : public app::Progress {
 public:
  explicit UntilSuperseded(const Worker::Ticket& ticket) : ticket_(ticket) {}
  [[nodiscard]] bool cancelled() const override { return ticket_.superseded(); }

 private:
  Worker::Ticket ticket_;
};

}  // namespace

VolumeEstimate::VolumeEstimate() { connect(&worker_, &Worker::failed, this, &VolumeEstimate::failed); }

void VolumeEstimate::start(const QString& scan, const Preview& preview) {
  input_ = preview.input;
  plan_ = preview.plan;
  members_ = std::max<Index>(1, std::ssize(preview.planner->series().chosen));
  const std::string key = scan.toStdString() + app::image_key(preview.settings);
  if (std::exchange(timed_key_, key) == key && timing_) return;
  timing_.reset();
  worker_.replace([this, scan, settings = preview.settings,
                   known = preview.planner->findings()](const Worker::Ticket& ticket) {
    const QTemporaryDir folder;
    UntilSuperseded progress(ticket);
    const app::Forecast forecast = app::forecast_volume(
        scan.toStdString(), folder.filePath("volume.h5").toStdString(), settings, progress, known);
    const auto slices = static_cast<double>(std::max(forecast.slices, forecast.schedule.workers));
    const Timing timing{forecast.survey_seconds, (forecast.seconds - forecast.survey_seconds) *
                                                     static_cast<double>(forecast.schedule.threads) / slices};
    ticket.send([this, timing] {
      timing_ = timing;
      Q_EMIT timed();
    });
  });
}

VolumeEstimate::~VolumeEstimate() { worker_.supersede(); }

VolumeNeeds VolumeEstimate::needs(const VolumeJob& job) const {
  const app::Input& input = *input_;
  const app::Plan& plan = plan_;
  VolumeNeeds needs;
  try {
    const Index slices = members_ * std::ssize(app::chosen_slices(input, job.settings.slices));
    const Index floats = slices * plan.written().pixels() * 4;
    const bool in_place = (job.settings.bit_depth == 32 || job.settings.range) &&
                          datasets::is_written_in_place(job.output.toStdString());
    needs.output_bytes = floats * job.settings.bit_depth / 32;
    needs.peak_disk_bytes = needs.output_bytes + (in_place ? 0 : floats);
    const app::Schedule schedule = app::make_schedule(input, job.settings, plan.grid, slices);
    needs.peak_disk_bytes += input.staged_bytes(schedule.block, slices);
    needs.memory_bytes = schedule.peak;
    if (timing_) {
      needs.seconds = timing_->survey_seconds + timing_->processor_seconds_per_slice *
                                                    static_cast<double>(slices) /
                                                    static_cast<double>(schedule.threads);
    }
  } catch (const std::invalid_argument& exception) {
    needs.error = to_error(exception);
  }
  return needs;
}

}  // namespace resqtomo::gui
