// The sizes, shares and densities here were chosen by eye, so that a section that is 256 to 1024 pixels wide
// looks like a micro-CT slice: detail at every scale, and hardly a flat region.
#include "simulate/material.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "simulate/random.hpp"

namespace resqtomo::datasets {
namespace {

using Point = std::array<double, 3>;

double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Point times(double factor, const Point& a) { return {factor * a[0], factor * a[1], factor * a[2]}; }

Point normalized(const Point& a) { return times(1 / std::sqrt(dot(a, a)), a); }

Point random_direction(KeyedRandom& random) {
  return normalized({random.normal(), random.normal(), random.normal()});
}

/// Rises from 0 to 1 as `t` does, with no kink at either end.
double smooth_step(double t) {
  t = std::clamp(t, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

constexpr double kEdgeWidth = 0.006;  // About a pixel of a 384-wide image: real edges are not steps.

/// The share of a body at a point that lies `depth` inside its surface.
double coverage(double depth) { return smooth_step(0.5 + depth / kEdgeWidth); }

/// Each use of random numbers has a key of its own.
enum class Purpose { outline, mottling, particles };

/// A smooth random function of (x, y) at one height, from -1 to 1, within the square from -1 to 1. It
/// interpolates random values on a cubic lattice.
class SmoothNoise {
 public:
  SmoothNoise(std::uint64_t seed, Purpose purpose, int octave, double spacing, double z)
      : reach_(static_cast<Index>(std::numbers::sqrt2 / spacing) + 2), values_(4 * reach_ * reach_) {
    // Each lattice is turned and lifted at random, so that the axes and the nodes of several do not line up.
    KeyedRandom random(seed, purpose, octave);
    const double turn = random.uniform(0, 2 * std::numbers::pi);
    cos_ = std::cos(turn) / spacing;
    sin_ = std::sin(turn) / spacing;
    const double height = z / spacing + random.uniform();
    const auto below = static_cast<Index>(std::floor(height));
    for (Index node = 0; node < std::ssize(values_); ++node) {
      const auto at = [&](Index layer) {
        return KeyedRandom(seed, purpose, octave, layer, node).uniform(-1, 1);
      };
      values_[node] = std::lerp(at(below), at(below + 1), smooth_step(height - std::floor(height)));
    }
  }

  double operator()(double x, double y) const {
    const double u = static_cast<double>(reach_) + cos_ * x + sin_ * y;
    const double v = static_cast<double>(reach_) - sin_ * x + cos_ * y;
    const auto i = static_cast<Index>(u);
    const auto j = static_cast<Index>(v);
    const double share = smooth_step(u - static_cast<double>(i));
    const auto along = [&](Index line) {
      const double* pair = &values_[line * 2 * reach_ + i];
      return pair[0] + share * (pair[1] - pair[0]);
    };
    return along(j) + smooth_step(v - static_cast<double>(j)) * (along(j + 1) - along(j));
  }

 private:
  Index reach_;  ///< The nodes on each side of the middle.
  std::vector<double> values_;
  double cos_ = 0;
  double sin_ = 0;
};

struct Span {
  double least;
  double most;
};

/// A kind of particle. Each cell of a cubic lattice holds one, at a random place in it.
struct Population {
  double spacing;
  Span radius;
  Span elongation;  ///< The long semi-axis over the radius.
  Span density;
  int facets;       ///< Planes that cut the ellipsoid, and make it angular.
  double mottling;  ///< The share of the matrix's mottling that shows in it.
};

/// Later ones replace earlier ones where they overlap, so small particles lie between the large ones.
constexpr std::array<Population, 7> kPopulations{{
    {0.035, {0.005, 0.013}, {1.0, 1.6}, {0.50, 0.85}, 6, 0.5},   // Sand.
    {0.050, {0.004, 0.014}, {1.0, 2.0}, {0.00, 0.10}, 0, 0.0},   // Fine pores.
    {0.095, {0.018, 0.042}, {1.0, 1.7}, {0.50, 0.80}, 10, 0.5},  // Small grains.
    {0.150, {0.007, 0.010}, {15, 30}, {0.85, 1.00}, 0, 0.0},     // Fibres.
    {0.200, {0.018, 0.055}, {1.0, 1.2}, {0.00, 0.00}, 0, 0.0},   // Air bubbles.
    {0.330, {0.070, 0.160}, {1.0, 1.6}, {0.52, 0.78}, 14, 0.6},  // Large grains.
    {0.160, {0.006, 0.016}, {1.0, 1.5}, {0.90, 1.00}, 6, 0.0},  // Dense specks, which are also inside grains.
}};

class Particle {
 public:
  Particle(const Population& kind, const Point& middle, KeyedRandom& random)
      : middle_(middle),
        radius_(random.uniform(kind.radius.least, kind.radius.most)),
        density_(random.uniform(kind.density.least, kind.density.most)),
        mottling_(kind.mottling),
        margin_(1 + kEdgeWidth / 2 / radius_) {
    constexpr Span kFacetDistance{0.6, 0.9};  // In radii: near enough to cut, and too far to leave a sliver.
    const double length = radius_ * random.uniform(kind.elongation.least, kind.elongation.most);
    const Point axis = random_direction(random);
    const Point side = normalized(cross(axis, random_direction(random)));
    to_ball_ = {times(1 / length, axis), times(1 / radius_, side), times(1 / radius_, cross(axis, side))};
    for (std::size_t i = 0; i < reach_.size(); ++i)
      reach_[i] = margin_ * std::sqrt(std::lerp(radius_ * radius_, length * length, axis[i] * axis[i]));
    for (int facet = 0; facet < kind.facets; ++facet) {
      const double distance = random.uniform(kFacetDistance.least, kFacetDistance.most);
      facets_.push_back(times(1 / distance, random_direction(random)));
    }
  }

  /// Whether it may reach the plane on which coordinate `axis` is `place`.
  [[nodiscard]] bool reaches(std::size_t axis, double place) const {
    return std::abs(place - middle_[axis]) < reach_[axis];
  }

  [[nodiscard]] Span span_in_x() const { return {middle_[0] - reach_[0], middle_[0] + reach_[0]}; }

  /// The density at a point that had `before`.
  [[nodiscard]] double paint(const Point& point, double before, double mottling) const {
    const Point offset{point[0] - middle_[0], point[1] - middle_[1], point[2] - middle_[2]};
    const Point in_ball{dot(to_ball_[0], offset), dot(to_ball_[1], offset), dot(to_ball_[2], offset)};
    if (dot(in_ball, in_ball) >= margin_ * margin_) return before;
    double level = std::sqrt(dot(in_ball, in_ball));  // 1 on the surface.
    for (const Point& facet : facets_) level = std::max(level, dot(facet, in_ball));
    return before + coverage((1 - level) * radius_) * (density_ + mottling_ * mottling - before);
  }

 private:
  Point middle_;
  double radius_;
  double density_;
  double mottling_;
  double margin_;                   ///< Where its soft edge ends, in radii.
  std::array<Point, 3> to_ball_{};  ///< The rows of the matrix that maps the ellipsoid onto the unit ball.
  Point reach_{};                   ///< Half the sides of the box around it.
  std::vector<Point> facets_;       ///< In the ball, it is where `dot(facet, point) < 1` for all of them.
};

/// The particles that reach height `z`, in the order in which they are painted.
std::vector<Particle> particles_at(std::uint64_t seed, double z) {
  std::vector<Particle> particles;
  for (std::size_t index = 0; index < kPopulations.size(); ++index) {
    const Population& kind = kPopulations[index];
    const auto cell = [&](double place) { return static_cast<Index>(std::floor(place / kind.spacing)); };
    const double reach = (kind.radius.most + kEdgeWidth / 2) * kind.elongation.most;
    for (Index k = cell(z - reach); k <= cell(z + reach); ++k) {
      for (Index j = cell(-1); j <= cell(1); ++j) {
        for (Index i = cell(-1); i <= cell(1); ++i) {
          KeyedRandom random(seed, Purpose::particles, index, i, j, k);
          const auto within = [&](Index at) {
            return (static_cast<double>(at) + random.uniform()) * kind.spacing;
          };
          Particle particle(kind, {within(i), within(j), within(k)}, random);
          if (particle.reaches(2, z)) particles.push_back(std::move(particle));
        }
      }
    }
  }
  return particles;
}

/// The variation of the matrix's density, as a sum of noises from coarse to fine.
class Mottling {
 public:
  Mottling(std::uint64_t seed, double z) {
    constexpr int kOctaves = 6;
    constexpr double kCoarsest = 0.32;  // The finest is then 0.01, or two pixels of a 400-wide image.
    for (int octave = 0; octave < kOctaves; ++octave)
      octaves_.emplace_back(seed, Purpose::mottling, octave, std::ldexp(kCoarsest, -octave), z);
  }

  double operator()(double x, double y) const {
    constexpr double kAmplitude =
        0.055;  // Of each octave. Their sum varies by about 15% of the matrix's density.
    double sum = 0;
    for (const SmoothNoise& octave : octaves_) sum += octave(x, y);
    return kAmplitude * sum;
  }

 private:
  std::vector<SmoothNoise> octaves_;
};

/// A core with a lobed and rough surface. It stays within a radius of 0.92, so every view has air at its
/// sides.
class Outline {
 public:
  Outline(std::uint64_t seed, double z)
      : lobes_(seed, Purpose::outline, 0, kLobeSpacing, z),
        roughness_(seed, Purpose::outline, 1, kRoughSpacing, z) {}

  /// The share of the core at a point.
  [[nodiscard]] double share(double x, double y) const {
    const double depth = kRadius - std::sqrt(x * x + y * y);
    if (std::abs(depth) > kLobeHeight + kRoughHeight + kEdgeWidth) return depth > 0 ? 1 : 0;
    return coverage(depth + kLobeHeight * lobes_(x, y) + kRoughHeight * roughness_(x, y));
  }

 private:
  static constexpr double kRadius = 0.83;
  static constexpr double kLobeSpacing = 0.6;
  static constexpr double kLobeHeight = 0.075;
  static constexpr double kRoughSpacing = 0.07;
  static constexpr double kRoughHeight = 0.012;

  SmoothNoise lobes_;
  SmoothNoise roughness_;
};

}  // namespace

FineImage material_section(std::uint64_t seed, double z, Index size) {
  constexpr double kMatrixDensity = 0.38;  // Between the pores and the lightest grains.
  const std::vector<Particle> particles = particles_at(seed, z);
  const Mottling mottling(seed, z);
  const Outline outline(seed, z);
  FineImage image(size);
  const Index width = image.width();
  const double half = 0.5 * static_cast<double>(width);
  const auto place = [&](Index sample) { return (static_cast<double>(sample) + 0.5) / half - 1; };
  const auto sample_at = [&](double x) {
    return static_cast<Index>(std::clamp((x + 1) * half + 0.5, 0.0, 2 * half));
  };
#pragma omp parallel for schedule(dynamic, 8)
  for (Index row = 0; row < width; ++row) {
    const double y = -place(row);
    std::vector<double> inside(width);
    std::vector<double> variation(width);
    std::vector<double> density(width);
    for (Index column = 0; column < width; ++column) {
      inside[column] = outline.share(place(column), y);
      if (inside[column] == 0) continue;
      variation[column] = mottling(place(column), y);
      density[column] = kMatrixDensity + variation[column];
    }
    for (const Particle& particle : particles) {
      if (!particle.reaches(1, y)) continue;
      const auto [left, right] = particle.span_in_x();
      for (Index column = sample_at(left), end = sample_at(right); column < end; ++column) {
        if (inside[column] > 0)
          density[column] = particle.paint({place(column), y, z}, density[column], variation[column]);
      }
    }
    for (Index column = 0; column < width; ++column)
      image.samples[row * width + column] =
          static_cast<float>(inside[column] * std::clamp(density[column], 0.0, 1.0));
  }
  return image;
}

}  // namespace resqtomo::datasets
