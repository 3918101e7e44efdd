#include "drawing/canvas.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace resqtomo::app {

void Canvas::blend(Index x, Index y, float shade, double coverage) {
  if (x < 0 || x >= width_ || y < 0 || y >= height_) return;
  float& pixel = pixels_[y * width_ + x];
  pixel = std::lerp(pixel, shade, static_cast<float>(std::clamp(coverage, 0.0, 1.0)));
}

void Canvas::fill(const Box& box, float shade) {
  for (Index y = box.top; y < box.top + box.height; ++y) {
    for (Index x = box.left; x < box.left + box.width; ++x) blend(x, y, shade, 1);
  }
}

void Canvas::disc(Point middle, double radius, float shade) {
  for (Index y = std::lround(middle.y - radius); y <= std::lround(middle.y + radius); ++y) {
    for (Index x = std::lround(middle.x - radius); x <= std::lround(middle.x + radius); ++x)
      blend(x, y, shade,
            radius + 0.5 - std::hypot(static_cast<double>(x) - middle.x, static_cast<double>(y) - middle.y));
  }
}

void Canvas::line(std::span<const Point> points, const Pen& pen) {
  double drawn = 0;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const Point from = points[i - 1];
    const Point to = points[i];
    const double length = std::hypot(to.x - from.x, to.y - from.y);
    if (!std::isfinite(length)) continue;
    const double steps = std::max(1.0, std::ceil(length));
    for (Index step = 0; step < static_cast<Index>(steps); ++step) {
      const double share = static_cast<double>(step) / steps;
      if (pen.dash == 0 || static_cast<Index>(drawn + share * length) / pen.dash % 2 == 0)
        disc({std::lerp(from.x, to.x, share), std::lerp(from.y, to.y, share)}, pen.width / 2, pen.shade);
    }
    drawn += length;
  }
}

void Canvas::text(Point place, std::string_view words, double anchor, float shade) {
  const Lettering ink = letter(words);
  const Index left = std::lround(place.x - anchor * static_cast<double>(ink.width));
  const Index top = std::lround(place.y) - kLineHeight / 2;
  for (Index i = 0; i < std::ssize(ink.coverage); ++i)
    blend(left + i % ink.width, top + i / ink.width, shade, ink.coverage[i]);
}

void Canvas::text_upwards(Point middle, std::string_view words) {
  const Lettering ink = letter(words);
  const Index left = std::lround(middle.x) - kLineHeight / 2;
  const Index bottom = std::lround(middle.y) + ink.width / 2;
  for (Index i = 0; i < std::ssize(ink.coverage); ++i)
    blend(left + i / ink.width, bottom - i % ink.width, 0, ink.coverage[i]);
}

void Canvas::image(const Box& box, std::span<const float> values, Index columns, datasets::Window window) {
  const Index rows = std::ssize(values) / columns;
  const auto covered = [](Index i, Index from, Index to) {
    const Index first = i * to / from;
    return datasets::Interval{first, std::max<Index>(1, (i + 1) * to / from - first)};
  };
  for (Index y = 0; y < box.height; ++y) {
    const datasets::Interval down = covered(y, box.height, rows);
    for (Index x = 0; x < box.width; ++x) {
      const datasets::Interval across = covered(x, box.width, columns);
      double sum = 0;
      for (Index row = down.first; row < down.first + down.count; ++row) {
        const std::span part = values.subspan(row * columns + across.first, across.count);
        sum = std::accumulate(part.begin(), part.end(), sum);
      }
      const double level = (sum / static_cast<double>(down.count * across.count) - window.black) /
                           (window.white - window.black);
      blend(box.left + x, box.top + y, level > 0 ? static_cast<float>(std::min(level, 1.0)) : 0, 1);
    }
  }
}

}  // namespace resqtomo::app
