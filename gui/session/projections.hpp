// The views of a scan as pictures, for checking the axis by eye.
#pragma once

#include <QObject>

#include "session/preview.hpp"
#include "session/worker.hpp"

namespace resqtomo::gui {

/// The view that looks most nearly from the other side, if one does to within a few degrees.
std::optional<Index> opposite_view(std::span<const double> angles_radians, Index view);

/// The view whose opposite is the most exact. Empty if the scan spans much less than a half turn.
std::optional<Index> best_opposed_view(std::span<const double> angles_radians);

/// The frame, turned over about an axis that has these columns in its first and its last row. What the frame
/// does not cover is NaN.
Frame mirrored(const Frame& frame, double first_column, double last_column);

/// A view at the detector's whole width, aligned, and divided by the flat if there is one.
struct Projection {
  Index view = 0;  ///< Among the chosen ones.
  Frame frame{};
  Frame opposite{};  ///< Empty unless it was asked for, and there is one.
};

/// Reads views as `Projection` has them, and keeps the flat of the last input.
class ViewReader {
 public:
  Frame read(const std::shared_ptr<const app::Input>& input, Index view);

 private:
  std::weak_ptr<const app::Input> referenced_;
  std::vector<float> flat_;
  std::vector<float> dark_;
};

/// Reads views in the background. Only the one that was asked for last arrives.
class ProjectionReader : public QObject {
  Q_OBJECT

 public:
  ProjectionReader();
  ~ProjectionReader() override;

  void read(std::shared_ptr<const app::Input> input, Index view, bool with_opposite);
  void cancel() { worker_.supersede(); }

 Q_SIGNALS:
  void arrived(const resqtomo::gui::Projection& projection);
  void failed(const resqtomo::gui::Error& error);

 private:
  ViewReader views_;  // Only the worker's thread uses it.
  Worker worker_;     // Last, so that it ends before all that its jobs use.
};

}  // namespace resqtomo::gui
