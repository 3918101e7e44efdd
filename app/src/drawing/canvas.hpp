#pragma once

#include <span>

#include "drawing/lettering.hpp"
#include "resqtomo/datasets/picture.hpp"

namespace resqtomo::app {

struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  Index left = 0;
  Index top = 0;
  Index width = 0;
  Index height = 0;
};

struct Pen {
  float shade = 0;
  Index dash = 0;  ///< The length of the dashes and of their gaps. 0 draws a solid line.
  double width = 1.8;
};

/// The point of a text that is at the given place, as a share of its length.
inline constexpr double kAtStart = 0;
inline constexpr double kAtMiddle = 0.5;
inline constexpr double kAtEnd = 1;

/// A grey picture, from 0 for black to 1 for white, with y running down. What falls outside it is dropped.
class Canvas {
 public:
  Canvas(Index width, Index height) : width_(width), height_(height), pixels_(width * height, 1) {}

  [[nodiscard]] const std::vector<float>& pixels() const { return pixels_; }

  void fill(const Box& box, float shade);
  void line(std::span<const Point> points, const Pen& pen);
  void disc(Point middle, double radius, float shade);

  /// The text is centred across its line.
  void text(Point place, std::string_view words, double anchor = kAtStart, float shade = 0);
  void text_upwards(Point middle, std::string_view words);

  /// Stretches an image to the box. Each pixel is the mean of those that fall in it.
  void image(const Box& box, std::span<const float> values, Index columns, datasets::Window window);

 private:
  void blend(Index x, Index y, float shade, double coverage);

  Index width_;
  Index height_;
  std::vector<float> pixels_;
};

}  // namespace resqtomo::app
