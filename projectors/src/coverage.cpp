// How a list of angles covers the directions.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;

/// Views that are closer than this share of the usual gap repeat a direction.
constexpr double kSameDirection = 0.05;

/// The views in order around a circle of this period, and the gap after each.
struct Circle {
  Circle(const std::vector<double>& angles, double period) : order(angles.size()), gaps(angles.size()) {
    const auto place = [&](std::size_t view) {
      return angles[view] - period * std::floor(angles[view] / period);
    };
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, place);
    for (std::size_t i = 0; i < order.size(); ++i) {
      gaps[i] = (i + 1 < order.size() ? place(order[i + 1]) : place(order[0]) + period) - place(order[i]);
    }
  }

  /// The gap of evenly spaced views, where those that repeat a direction count as one.
  [[nodiscard]] double usual_gap() const {
    std::vector<double> distinct;
    // An encoder may read repeated exposures a little apart, by a hundredth of a degree or so.
    const double least =
        std::min(2e-4, std::max(1e-5, kSameDirection * pi / static_cast<double>(gaps.size())));
    std::ranges::copy_if(gaps, std::back_inserter(distinct), [&](double gap) { return gap > least; });
    std::ranges::sort(distinct);
    return distinct[(distinct.size() - 1) * 3 / 4];
  }

  /// Whether a gap is a missing wedge, and not the chance of uneven spacing.
  [[nodiscard]] static bool is_wedge(double gap, double usual) { return gap > std::max(pi / 18, 5 * usual); }

  std::vector<std::size_t> order;
  std::vector<double> gaps;
};

}  // namespace

bool is_full_turn(const std::vector<double>& angles_radians) {
  if (angles_radians.empty()) return false;
  const Circle circle(angles_radians, 2 * pi);
  const double widest = std::ranges::max(circle.gaps);
  return widest < pi / 2 && !Circle::is_wedge(widest, circle.usual_gap());
}

std::vector<double> angular_weights(const std::vector<double>& angles_radians) {
  if (angles_radians.empty()) return {};
  const double period = is_full_turn(angles_radians) ? 2 * pi : pi;
  const Circle circle(angles_radians, period);
  const double usual = circle.usual_gap();
  std::vector<double> weights(angles_radians.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double half =
        0.5 * (Circle::is_wedge(circle.gaps[i], usual) ? usual : circle.gaps[i]) * pi / period;
    weights[circle.order[i]] += half;
    weights[circle.order[(i + 1) % weights.size()]] += half;
  }
  // So far the first and the last of the views that repeat a direction have all of its range.
  const std::size_t count = weights.size();
  const auto start =
      static_cast<std::size_t>(std::ranges::max_element(circle.gaps) - circle.gaps.begin()) + 1;
  const auto weight_at = [&](std::size_t place) -> double& { return weights[circle.order[place % count]]; };
  for (std::size_t first = start, end = start + 1; first < start + count; first = end++) {
    double sum = weight_at(first);
    for (; end < start + count && circle.gaps[(end - 1) % count] < kSameDirection * usual; ++end)
      sum += weight_at(end);
    for (std::size_t place = first; place < end; ++place)
      weight_at(place) = sum / static_cast<double>(end - first);
  }
  return weights;
}

}  // namespace resqtomo::projectors
