#pragma once

#include <array>

#include "drawing/canvas.hpp"

namespace resqtomo::app {

/// The values at the left and the right end of an axis, or at its bottom and its top.
struct ChartAxis {
  std::string label;
  double from = 0;
  double to = 1;
};

/// A box on a canvas, with a title and labelled axes. Its points are in the axes' units.
class Chart {
 public:
  // The room around the box for its labels. That on the right is for an image's scale of greys.
  static constexpr Index kLeftMargin = 72;
  static constexpr Index kRightMargin = 96;
  static constexpr Index kTopMargin = 40;
  static constexpr Index kBottomMargin = 58;

  Chart(Canvas& canvas, const Box& box, const std::string& title, ChartAxis x, ChartAxis y);

  void image(std::span<const float> values, Index columns, datasets::Window window, const std::string& unit);

  /// With a name it gets a line in the legend, which grows up from the lower right corner.
  void curve(std::vector<Point> points, const Pen& pen, const std::string& name = {});
  void mark(Point point, float shade, bool filled);

  /// Numbered rectangles that show on any grey, each by its top left and its bottom right corner.
  void outlines(std::span<const std::array<Point, 2>> rectangles);

 private:
  [[nodiscard]] Point on_canvas(Point point) const;

  Canvas& canvas_;
  Box box_;
  ChartAxis x_;
  ChartAxis y_;
  Index named_ = 0;
};

}  // namespace resqtomo::app
