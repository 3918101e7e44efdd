#include "session/measures.hpp"

#include <QtMath>
#include <algorithm>
#include <array>
#include <cmath>

namespace resqtomo::gui {

RegionStatistics statistics_in(const Frame& frame, const QRect& region) {
  const QRect inside =
      region & QRect(0, 0, static_cast<int>(frame.width()), static_cast<int>(frame.height()));
  RegionStatistics statistics;
  double origin = 0;  // Sums are taken about one of the values, so that a small deviation is not lost.
  double sum = 0;
  double squares = 0;
  for (int row = inside.top(); row <= inside.bottom(); ++row) {
    for (int column = inside.left(); column <= inside.right(); ++column) {
      const float value = frame.at(column, row);
      if (!std::isfinite(value)) continue;
      if (statistics.pixels++ == 0) origin = value;
      sum += value - origin;
      squares += (value - origin) * (value - origin);
    }
  }
  const auto count = static_cast<double>(statistics.pixels);
  if (count > 0) statistics.mean = origin + sum / count;
  if (count > 1) statistics.deviation = std::sqrt(std::max(0.0, squares - sum * sum / count) / (count - 1));
  return statistics;
}

QList<QPointF> values_along(const Frame& frame, const QLineF& line) {
  constexpr int kMostSteps = 1000;  // Several times the width of the plot in pixels, so more would not show.
  QList<QPointF> points;
  const int steps = std::clamp(qCeil(line.length()), 1, kMostSteps);
  for (int i = 0; i <= steps; ++i) {
    const double share = static_cast<double>(i) / steps;
    const int column = qFloor(line.pointAt(share).x());
    const int row = qFloor(line.pointAt(share).y());
    if (frame.contains(column, row)) points.emplace_back(share * line.length(), frame.at(column, row));
  }
  return points;
}

Frame difference(const Frame& a, const Frame& b) {
  std::vector<float> values(a.values().size());
  std::ranges::transform(a.values(), b.values(), values.begin(), std::minus());
  return {std::move(values), a.width()};
}

QPointF busiest_place(const Frame& frame, double share) {
  constexpr int kPlaces = 15;    // Along each side.
  constexpr int kCells = 8;      // Along each side of a part. Their means hold little noise.
  constexpr int kSamples = 6;    // Along each side of a cell.
  constexpr double kRim = 0.47;  // From the middle. The edge of the disc is no feature of the sample.
  const double farthest = std::max(0.0, kRim - share / 2);
  const double step = share / kCells;
  const auto mean_at = [&](QPointF corner) {
    double sum = 0;
    for (int i = 0; i < kSamples * kSamples; ++i) {
      const auto [y, x] = std::div(i, kSamples);
      const QPointF place = corner + step / kSamples * QPointF(x, y);
      const auto column = static_cast<Index>(place.x() * static_cast<double>(frame.width()));
      const auto row = static_cast<Index>(place.y() * static_cast<double>(frame.height()));
      sum += frame.contains(column, row) ? frame.at(column, row) : 0;
    }
    return sum;
  };
  const auto edges_around = [&](QPointF middle) {
    std::array<std::array<double, kCells>, kCells> means{};
    double sum = 0;
    for (int y = 0; y < kCells; ++y) {
      for (int x = 0; x < kCells; ++x) {
        const double mean = means.at(y).at(x) =
            mean_at(middle + step * QPointF(x, y) - QPointF(share, share) / 2);
        if (x > 0 && y > 0)
          sum += std::pow(mean - means.at(y).at(x - 1), 2) + std::pow(mean - means.at(y - 1).at(x), 2);
      }
    }
    return sum;
  };
  QPointF best(0.5, 0.5);
  double most = 0;
  for (int y = 0; y < kPlaces; ++y) {
    for (int x = 0; x < kPlaces; ++x) {
      const QPointF offset = farthest * (QPointF(x, y) * 2 / (kPlaces - 1) - QPointF(1, 1));
      if (std::hypot(offset.x(), offset.y()) > farthest) continue;
      if (const double edges = edges_around(QPointF(0.5, 0.5) + offset); edges > most) {
        most = edges;
        best = QPointF(0.5, 0.5) + offset;
      }
    }
  }
  return best;
}

}  // namespace resqtomo::gui
