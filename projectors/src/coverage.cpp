// How a list of angles covers the directions.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;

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
    std::ranges::copy_if(gaps, std::back_inserter(distinct), [](double gap) { return gap > 1e-5; });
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
  return weights;
}

}  // namespace resqtomo::projectors
