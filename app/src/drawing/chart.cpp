#include "drawing/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace resqtomo::app {
namespace {

constexpr Index kTickLength = 5;
constexpr Index kPixelsPerTick = 60;
constexpr Index kGreyBarWidth = 10;

/// Round values between the two, for an axis of so many pixels.
std::vector<double> ticks_between(double from, double to, Index pixels) {
  const auto [least, most] = std::minmax(from, to);
  const double rough = (most - least) / static_cast<double>(std::max<Index>(4, pixels / kPixelsPerTick));
  if (!(rough > 0) || !std::isfinite(rough)) return {};
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : (rough > 2 * decade ? 5 : 2));
  std::vector<double> ticks;
  for (Index i = std::lround(std::ceil(least / step)); static_cast<double>(i) * step <= most + 1e-6 * step;
       ++i)
    ticks.push_back(static_cast<double>(i) * step);
  return ticks;
}

Box grown(const Box& box, Index by) {
  return {box.left - by, box.top - by, box.width + 2 * by, box.height + 2 * by};
}

}  // namespace

Chart::Chart(Canvas& canvas, const Box& box, const std::string& title, ChartAxis x, ChartAxis y)
    : canvas_(canvas), box_(box), x_(std::move(x)), y_(std::move(y)) {
  canvas.fill(grown(box, 1), 0);
  canvas.fill(box, 1);
  const Point middle = on_canvas({(x_.from + x_.to) / 2, (y_.from + y_.to) / 2});
  const Index bottom = box.top + box.height;
  canvas.text({middle.x, static_cast<double>(box.top) - 16}, title, kAtMiddle);
  canvas.text({middle.x, static_cast<double>(bottom) + 38}, x_.label, kAtMiddle);
  canvas.text_upwards({static_cast<double>(box.left) - 56, middle.y}, y_.label);
  for (const double tick : ticks_between(x_.from, x_.to, box.width)) {
    const double at = on_canvas({tick, y_.from}).x;
    canvas.fill({std::lround(at), bottom, 1, kTickLength}, 0);
    canvas.text({at, static_cast<double>(bottom) + 16}, fmt::format("{:g}", tick), kAtMiddle);
  }
  for (const double tick : ticks_between(y_.from, y_.to, box.height)) {
    const double at = on_canvas({x_.from, tick}).y;
    canvas.fill({box.left - kTickLength, std::lround(at), kTickLength, 1}, 0);
    canvas.fill({box.left, std::lround(at), box.width, 1}, 0.92F);
    canvas.text({static_cast<double>(box.left) - 7, at}, fmt::format("{:g}", tick), kAtEnd);
  }
}

Point Chart::on_canvas(Point point) const {
  const auto place = [](double share, Index first, Index count) {
    return static_cast<double>(first) +
           std::clamp(share * static_cast<double>(count) - 0.5, 0.0, static_cast<double>(count - 1));
  };
  return {place((point.x - x_.from) / (x_.to - x_.from), box_.left, box_.width),
          place((point.y - y_.to) / (y_.from - y_.to), box_.top, box_.height)};
}

void Chart::image(std::span<const float> values, Index columns, datasets::Window window,
                  const std::string& unit) {
  canvas_.image(box_, values, columns, window);
  const Box bar{box_.left + box_.width + 6, box_.top, kGreyBarWidth, box_.height};
  canvas_.fill(grown(bar, 1), 0);
  for (Index y = 0; y < bar.height; ++y)
    canvas_.fill({bar.left, bar.top + y, bar.width, 1},
                 1 - static_cast<float>(y) / static_cast<float>(bar.height));
  const auto left = static_cast<double>(bar.left + bar.width + 4);
  const auto top = static_cast<double>(bar.top);
  const auto height = static_cast<double>(bar.height);
  canvas_.text({left, top + 6}, fmt::format("{:.3g}", window.white));
  canvas_.text({left, top + height - 6}, fmt::format("{:.3g}", window.black));
  canvas_.text_upwards({left + 10, top + height / 2}, unit);
}

void Chart::curve(std::vector<Point> points, const Pen& pen, const std::string& name) {
  for (Point& point : points) point = on_canvas(point);
  canvas_.line(points, pen);
  if (name.empty()) return;
  const auto right = static_cast<double>(box_.left + box_.width - 8);
  const auto y = static_cast<double>(box_.top + box_.height - 14 - kLineHeight * named_++);
  canvas_.line(std::array{Point{right - 28, y}, Point{right, y}}, pen);
  canvas_.text({right - 34, y}, name, kAtEnd);
}

void Chart::mark(Point point, float shade, bool filled) {
  canvas_.disc(on_canvas(point), 5, shade);
  if (!filled) canvas_.disc(on_canvas(point), 3.5, 1);
}

void Chart::outlines(std::span<const std::array<Point, 2>> rectangles) {
  const auto snapped = [&](Point point, double by) {
    return Point{std::round(on_canvas(point).x + by), std::round(on_canvas(point).y + by)};
  };
  for (std::size_t i = 0; i < rectangles.size(); ++i) {
    const Point a = snapped(rectangles[i][0], -1);
    const Point b = snapped(rectangles[i][1], 1);
    const std::array corners{a, Point{b.x, a.y}, b, Point{a.x, b.y}, a};
    // Each number stands off another corner, so that those of nested rectangles do not meet.
    const Point corner = corners.at(i % 4);
    const Point label{corner.x + (corner.x == a.x ? -22 : 22), corner.y + (corner.y == a.y ? -22 : 22)};
    for (const Pen pen : {Pen{.shade = 0, .width = 3}, Pen{.shade = 1, .width = 1}}) {
      canvas_.line(corners, pen);
      canvas_.line(std::array{corner, label}, pen);
    }
    canvas_.disc(label, 10, 0);
    canvas_.text(label, std::to_string(i + 1), kAtMiddle, 1);
  }
}

}  // namespace resqtomo::app
