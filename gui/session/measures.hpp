// What the user can measure in an image.
#pragma once

#include <QLineF>
#include <QList>
#include <QRect>

#include "session/frame.hpp"

namespace resqtomo::gui {

struct RegionStatistics {
  Index pixels = 0;  ///< Those that lie in the frame and have a value.
  double mean = 0;
  double deviation = 0;
};

RegionStatistics statistics_in(const Frame& frame, const QRect& region);

/// Each point is a distance along the line, in pixels, and the value there.
QList<QPointF> values_along(const Frame& frame, const QLineF& line);

/// `a - b`, of two frames of one size.
Frame difference(const Frame& a, const Frame& b);

/// The middle of the part with the strongest edges, as shares of the width and the height. `share` is that
/// part's width.
QPointF busiest_place(const Frame& frame, double share);

}  // namespace resqtomo::gui
