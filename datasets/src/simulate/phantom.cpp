#include "resqtomo/datasets/phantom.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "resqtomo/datasets/angles.hpp"

namespace resqtomo::datasets {
namespace {

/// The squared half width of an ellipse's shadow in the direction `theta`.
double squared_reach(const Ellipse& e, double theta) {
  const double along = e.a * std::cos(theta - e.turn_radians);
  const double across = e.b * std::sin(theta - e.turn_radians);
  return along * along + across * across;
}

Ellipse in_pixels(Ellipse e, Index size) {
  for (double* length : {&e.a, &e.b, &e.x, &e.y}) *length *= 0.5 * static_cast<double>(size);
  return e;
}

/// The cells, centred on integers, that the interval from `low` to `high` touches.
std::pair<Index, Index> cells(double low, double high, Index count) {
  const auto cell = [&](double at) {
    return static_cast<Index>(std::clamp(at, 0.0, static_cast<double>(count)));
  };
  return {cell(low + 0.5), cell(high + 1.5)};
}

}  // namespace

Phantom shepp_logan() {
  return {{{1.0, .69, .92, 0, 0, 0}, .81, 0},
          {{-.8, .6624, .874, 0, -.0184, 0}, .78, 0},
          {{-.2, .11, .31, .22, 0, to_radians(-18)}, .22, 0},
          {{-.2, .16, .41, -.22, 0, to_radians(18)}, .28, 0},
          {{.1, .21, .25, 0, .35, 0}, .41, 0},
          {{.1, .046, .046, 0, .1, 0}, .05, 0},
          {{.1, .046, .046, 0, -.1, 0}, .05, 0},
          {{.1, .046, .023, -.08, -.605, 0}, .05, 0},
          {{.1, .023, .023, 0, -.606, 0}, .02, 0},
          {{.1, .023, .046, .06, -.605, 0}, .02, 0}};
}

Phantom random_phantom(std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(engine() >> 11U) * 0x1p-53;
  };
  // The ranges are chosen by eye: a body of middling density that fills most of the image, and inclusions
  // from a few pixels to a tenth of its width. Changing any of them changes the phantom of every seed.
  constexpr double kTurn = 2 * std::numbers::pi;
  constexpr double kLeastRadius = 0.02;
  constexpr double kRadiusRange =
      9;  // The largest over the least. The logarithm is uniform, so most are small.
  constexpr double kMargin = 0.02;  // Between an inclusion and the body's surface.
  constexpr double kPoreOdds =
      0.25;  // Values are drawn from minus this to 1, and the negative ones are pores.
  constexpr int kMostAttempts = 2000;  // Ends the search if the body is too crowded for more.
  const Ellipse body{uniform(.3, .5),    uniform(.7, .85),   uniform(.6, .85),
                     uniform(-.05, .05), uniform(-.05, .05), uniform(0, kTurn)};
  Phantom phantom{{body, std::numeric_limits<double>::infinity(), 0}};
  // Inclusions stay inside the body and apart from each other, which keeps every value from 0 to 1.
  const auto wanted = static_cast<std::size_t>(uniform(15, 40));
  for (int attempt = 0; attempt < kMostAttempts && phantom.size() <= wanted; ++attempt) {
    const double radius = kLeastRadius * std::pow(kRadiusRange, uniform(0, 1));
    const double distance = (std::min(body.a, body.b) - radius - kMargin) * std::sqrt(uniform(0, 1));
    const double bearing = uniform(0, kTurn);
    const Ellipse e{std::max(0.0, uniform(-kPoreOdds, 1)) - body.value,
                    radius,
                    radius * uniform(.3, 1),
                    body.x + distance * std::cos(bearing),
                    body.y + distance * std::sin(bearing),
                    uniform(0, kTurn)};
    const bool apart = std::all_of(phantom.begin() + 1, phantom.end(), [&](const Ellipsoid& other) {
      return std::hypot(e.x - other.equator.x, e.y - other.equator.y) > e.a + other.equator.a;
    });
    if (apart) phantom.push_back({e, uniform(.4, .9), uniform(-.3, .3)});
  }
  return phantom;
}

Phantom cylinder(double radius) {
  return {{{1, radius, radius, 0, 0, 0}, std::numeric_limits<double>::infinity(), 0}};
}

std::vector<Ellipse> section(const Phantom& phantom, double z) {
  std::vector<Ellipse> ellipses;
  for (const Ellipsoid& ellipsoid : phantom) {
    const double height = (z - ellipsoid.z) / ellipsoid.c;
    if (std::abs(height) >= 1) continue;
    Ellipse& e = ellipses.emplace_back(ellipsoid.equator);
    e.a *= std::sqrt(1 - height * height);
    e.b *= std::sqrt(1 - height * height);
  }
  return ellipses;
}

std::vector<float> rasterize(std::span<const Ellipse> ellipses, Index size) {
  constexpr int kLines = 16;  // Each pixel row is cut by this many lines, whose chords are exact.
  const double middle = 0.5 * static_cast<double>(size - 1);
  std::vector<float> image(size * size);
#pragma omp parallel for schedule(dynamic, 8)
  for (Index row = 0; row < size; ++row) {
    std::vector<double> sums(size);
    for (const Ellipse& scaled : ellipses) {
      const Ellipse e = in_pixels(scaled, size);
      const double reach2 = squared_reach(e, std::numbers::pi / 2);
      const double shear =
          (e.a * e.a - e.b * e.b) * std::sin(e.turn_radians) * std::cos(e.turn_radians) / reach2;
      for (int line = 0; line < kLines; ++line) {
        const double y = middle - static_cast<double>(row) + (line + 0.5) / kLines - 0.5 - e.y;
        if (y * y >= reach2) continue;
        const double half = e.a * e.b * std::sqrt(reach2 - y * y) / reach2;
        const double mid = middle + e.x + shear * y;
        const auto [begin, end] = cells(mid - half, mid + half, size);
        for (Index column = begin; column < end; ++column) {
          const auto x = static_cast<double>(column);
          sums[column] += e.value / kLines * (std::min(x + 0.5, mid + half) - std::max(x - 0.5, mid - half));
        }
      }
    }
    // Values that cancel, such as 1 - 0.8 - 0.2, give a true zero.
    constexpr double kRoundingError = 1e-13;
    std::ranges::transform(sums, &image[row * size],
                           [](double v) { return std::abs(v) < kRoundingError ? 0 : static_cast<float>(v); });
  }
  return image;
}

std::vector<float> exact_sinogram(std::span<const Ellipse> ellipses, Index size,
                                  std::span<const double> angles_radians, Index columns, double center) {
  std::vector<float> sinogram(angles_radians.size() * columns);
#pragma omp parallel for schedule(static)
  for (Index view = 0; view < std::ssize(angles_radians); ++view) {
    const double theta = angles_radians[view];
    std::vector<double> sums(columns);
    for (const Ellipse& scaled : ellipses) {
      const Ellipse e = in_pixels(scaled, size);
      const double reach = std::sqrt(squared_reach(e, theta));
      const double mid = center + e.x * std::cos(theta) + e.y * std::sin(theta);
      // The chord is 2ab/reach sqrt(1 - u^2) at u = (t - mid) / reach, and this is its integral up to t.
      const auto area = [&](double t) {
        const double u = std::clamp((t - mid) / reach, -1.0, 1.0);
        return e.a * e.b * (u * std::sqrt(1 - u * u) + std::asin(u));
      };
      const auto [begin, end] = cells(mid - reach, mid + reach, columns);
      double before = area(static_cast<double>(begin) - 0.5);
      for (Index t = begin; t < end; ++t) {
        const double after = area(static_cast<double>(t) + 0.5);
        sums[t] += e.value * (after - before);
        before = after;
      }
    }
    std::ranges::copy(sums, &sinogram[view * columns]);
  }
  return sinogram;
}

}  // namespace resqtomo::datasets
