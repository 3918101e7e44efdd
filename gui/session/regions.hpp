#pragma once

#include <QImage>
#include <QObject>
#include <QRect>

#include "resqtomo/app/assessment.hpp"
#include "session/slice_run.hpp"

namespace resqtomo::gui {

/// Where an image's pixels lie in the sample. Its middle is the axis.
struct ImageGrid {
  Index size = 0;
  Index bin = 1;
  double rotation_degrees = 0;
  bool operator==(const ImageGrid&) const = default;
};

struct DrawnRegion {
  QRect box;
  std::optional<ImageGrid> on;  ///< Empty until there is an image.
};

/// The regions that the user has drawn on the slice. Once there is a result, each gets its mean and the error
/// of that, as `resqtomo assess` gives them. That takes a few more solves, in the background.
///
/// A region stays on its part of the sample when the image is resized, binned or rotated. While that part is
/// outside the image, the region is out of sight.
class Regions : public QObject {
  Q_OBJECT

 public:
  /// All that `assess` finds.
  struct Sheet {
    QImage picture;
    QString text;
  };

  /// More cannot be told apart in one image. The oldest then goes.
  static constexpr std::size_t kMostRegions = 9;

  Regions(const SliceRun& slice, const Results& results);
  ~Regions() override { worker_.supersede(); }

  void add(const QRect& region);
  void remove(const QRect& region);
  void assign(std::vector<DrawnRegion> regions);
  [[nodiscard]] const std::vector<DrawnRegion>& drawn() const { return drawn_; }

  /// Also measures what the result resolves, and then emits `assessed`.
  void assess();

  /// Ends the measuring, until the regions or the result change.
  void stop();

  /// Those in sight, in the pixels of the present image.
  [[nodiscard]] std::vector<QRect> all() const;

  /// Null until it is measured.
  [[nodiscard]] const app::RegionMean* mean_of(const QRect& region) const;

  /// Why a region has no error bar yet, or what is being done. Empty if there is nothing to say.
  [[nodiscard]] const QString& status() const { return status_; }
  [[nodiscard]] bool can_assess() const { return !result_.isEmpty(); }
  [[nodiscard]] bool is_measuring() const { return measuring_; }
  [[nodiscard]] bool idle() const { return worker_.idle(); }

 Q_SIGNALS:
  void changed();

  /// The image has another size, binning or rotation.
  void moved();
  void assessed(const resqtomo::gui::Regions::Sheet& sheet);

 private:
  using Job = std::function<void(app::Assessor&, const std::vector<app::Region>&, app::Watcher&,
                                 const Worker::Ticket&)>;

  [[nodiscard]] std::optional<QRect> place_of(const DrawnRegion& region) const;
  void follow_preview(const Preview& preview);
  void follow_result();
  void measure();
  void start(const QString& activity, Job job);
  void tell(const QString& status, bool measuring);

  const SliceRun& slice_;
  const Results& results_;
  std::vector<DrawnRegion> drawn_;
  std::vector<app::RegionMean> means_;
  std::optional<ImageGrid> grid_;
  QString result_;  // The id of the result, if it can be assessed.
  QString status_;
  bool measuring_ = false;
  std::shared_ptr<std::optional<app::Assessor>> assessor_;  // Only the worker's thread looks inside.
  Worker worker_{Worker::Priority::low};  // Last, so that it ends before all that its jobs use.
};

/// Such as "0.00712 ± 0.00004", with the digits that the error justifies.
QString with_error(double mean, double error);

}  // namespace resqtomo::gui
