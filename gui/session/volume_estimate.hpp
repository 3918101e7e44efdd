#pragma once

#include <QObject>

#include "session/preview.hpp"
#include "session/volume_queue.hpp"

namespace resqtomo::gui {

/// What a volume will take.
struct VolumeNeeds {
  Index output_bytes = 0;
  Index peak_disk_bytes = 0;  ///< With a copy that is needed only until the end, and a decoded scan.
  Index memory_bytes = 0;
  std::optional<double> seconds{};  ///< Empty until a slice has been timed.
  Error error{};                    ///< Why it cannot be run.
};

/// Times the survey and one slice in the background, once, and scales that to any job on the same slice
/// settings.
class VolumeEstimate : public QObject {
  Q_OBJECT

 public:
  VolumeEstimate();
  ~VolumeEstimate() override;

  /// Starts the timing, unless that of the same scan and settings is known.
  void start(const QString& scan, const Preview& preview);
  void cancel() { worker_.supersede(); }
  [[nodiscard]] bool idle() const { return worker_.idle(); }

  /// It is quick. It needs an earlier `start`.
  [[nodiscard]] VolumeNeeds needs(const VolumeJob& job) const;

 Q_SIGNALS:
  void timed();
  void failed(const resqtomo::gui::Error& error);

 private:
  struct Timing {
    double survey_seconds;
    double processor_seconds_per_slice;
  };

  std::shared_ptr<const app::Input> input_;
  app::Plan plan_;
  Index members_ = 1;
  std::string timed_key_;
  std::optional<Timing> timing_;
  Worker worker_;  // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
