#include "assessment/recovery.hpp"

#include <array>
#include <numbers>
#include <random>

#include "input/statistics.hpp"
#include "resqtomo/datasets/angles.hpp"

namespace resqtomo::app {
namespace {

// From the greatest, which are the hardest to place. None is longer than a share of the image's width.
constexpr std::array kPoreDiameters{32.0, 20.0, 12.0, 8.0, 5.0, 3.0, 2.0};
constexpr std::array kCrackWidths{4.0, 2.0, 1.0};
constexpr std::array kRelativeContrasts{1.0, 0.3, 0.1};
constexpr double kLongestShare = 0.125;

/// What comes back depends on the noise and the texture at each place, so each kind is inserted several
/// times. A small image takes more than one trial for that.
constexpr Index kMostPlaces = 8;
constexpr double kEnoughPlaces = 3;
constexpr Index kMostTrials = 2;
constexpr int kPlacingAttempts = 300;
constexpr double kGapBetween = 4;

constexpr double kCoreShare = 0.7;

/// Rose's criterion. A flattened feature may pass it only because the noise is flattened too, so some of the
/// contrast must be left as well.
constexpr double kLeastSignalToNoise = 5;
constexpr double kLeastShare = 0.25;

/// The pixels within a share of the outline's size, after it is widened by a margin. Empty if any is outside
/// the image.
std::vector<Index> pixels_of(const Recovery& kind, const Insertion& place, Index size, double share,
                             double margin = 0) {
  const double along = share * kind.length / 2 + margin;
  const double across = share * kind.diameter / 2 + margin;
  const double cosine = std::cos(datasets::to_radians(place.degrees));
  const double sine = std::sin(datasets::to_radians(place.degrees));
  const auto reach = static_cast<Index>(along);
  std::vector<Index> pixels;
  for (Index row = place.row - reach; row <= place.row + reach; ++row) {
    for (Index column = place.column - reach; column <= place.column + reach; ++column) {
      const auto x = static_cast<double>(column - place.column);
      const auto y = static_cast<double>(place.row - row);
      if (squared((x * cosine + y * sine) / along) + squared((y * cosine - x * sine) / across) > 1) continue;
      if (std::min(row, column) < 0 || std::max(row, column) >= size) return {};
      pixels.push_back(row * size + column);
    }
  }
  return pixels;
}

double mean_over(std::span<const float> image, const std::vector<Index>& pixels) {
  double sum = 0;
  for (const Index i : pixels) sum += image[i];
  return sum / static_cast<double>(pixels.size());
}

std::vector<Recovery> kinds_for(const Material& material) {
  std::vector<Recovery> kinds;
  const auto add = [&](Shape shape, double diameter, double length) {
    if (length > kLongestShare * static_cast<double>(material.size)) return;
    for (const double relative : kRelativeContrasts)
      kinds.push_back({shape, diameter, length, relative, relative * material.value});
  };
  for (const double diameter : kPoreDiameters) add(Shape::pore, diameter, diameter);
  for (const double width : kCrackWidths) add(Shape::crack, width, 8 + 4 * width);
  return kinds;
}

/// At random, but apart from each other, and where there is enough material to take away.
void place_all(std::vector<Recovery>& kinds, const Material& material, Index trial) {
  std::seed_seq seed{trial};
  std::mt19937_64 random(seed);
  std::vector<bool> taken(material.smooth.size());
  const auto try_place = [&](Recovery& kind) {
    const Index middle = material.solid[random() % material.solid.size()];
    const double degrees =
        kind.shape == Shape::crack ? 45.0 * static_cast<double>(kind.places.size() % 4) : 0;
    const Insertion place{middle % material.size, middle / material.size, degrees, trial};
    if (taken[middle]) return false;
    const std::vector<Index> room = pixels_of(kind, place, material.size, 1, kGapBetween / 2);
    if (room.empty() || std::ranges::any_of(room, [&](Index i) { return taken[i]; })) return false;
    const std::vector<Index> own = pixels_of(kind, place, material.size, 1);
    if (mean_over(material.smooth, own) < 0.95 * kind.contrast ||
        std::ranges::any_of(own, [&](Index i) { return material.smooth[i] < material.value / 2; }))
      return false;
    for (const Index i : room) taken[i] = true;
    kind.places.push_back(place);
    return true;
  };
  for (Index round = 0; round < kMostPlaces; ++round) {
    for (Recovery& kind : kinds) {
      for (int attempt = 0;
           attempt < kPlacingAttempts && std::ssize(kind.places) <= round + trial * kMostPlaces; ++attempt) {
        if (try_place(kind)) break;
      }
    }
  }
}

/// The radius of the disc with the mean area that a sphere has in a row, at this distance from its middle.
double radius_in_row(double radius, Index distance) {
  const auto volume_below = [&](double height) {
    const double z = std::clamp(height, -radius, radius);
    return z * (radius * radius - z * z / 3);
  };
  const auto z = static_cast<double>(distance);
  return std::sqrt(std::max(0.0, volume_below(z + 0.5) - volume_below(z - 0.5)));
}

/// Takes an ellipse's line integrals from each view, as their means over the columns.
void subtract_ellipse(const projectors::Geometry& geometry, double x, double y, double radians, double along,
                      double across, double value, std::span<float> sinogram) {
  for (Index view = 0; view < geometry.views(); ++view) {
    const double angle = geometry.angles_radians()[view];
    const double middle = geometry.center_of(view) + x * std::cos(angle) + y * std::sin(angle);
    const double half = std::hypot(along * std::cos(angle - radians), across * std::sin(angle - radians));
    const auto mass_before = [&](Index column) {
      const double u = std::clamp((static_cast<double>(column) - 0.5 - middle) / half, -1.0, 1.0);
      return value * along * across * (u * std::sqrt(1 - u * u) + std::asin(u));
    };
    const Index first = std::max<Index>(0, std::lround(middle - half));
    const Index last = std::min<Index>(geometry.columns() - 1, std::lround(middle + half));
    double before = mass_before(first);
    for (Index column = first; column <= last; ++column) {
      const double after = mass_before(column + 1);
      sinogram[view * geometry.columns() + column] -=
          static_cast<float>(after - std::exchange(before, after));
    }
  }
}

void insert(const SolvedSlice& solved, const std::vector<Recovery>& kinds, Index trial, Index row,
            std::span<float> sinogram) {
  const projectors::Geometry geometry = solved.plan().geometry(row);
  const double middle = 0.5 * static_cast<double>(solved.plan().size - 1);
  for (const Recovery& kind : kinds) {
    const double shrunk = kind.shape == Shape::pore
                              ? radius_in_row(kind.diameter / 2, row - solved.row()) / kind.diameter
                              : 0.5;
    for (const Insertion& place : kind.places) {
      if (place.trial != trial || shrunk == 0) continue;
      subtract_ellipse(geometry, static_cast<double>(place.column) - middle,
                       middle - static_cast<double>(place.row), datasets::to_radians(place.degrees),
                       shrunk * kind.length, shrunk * kind.diameter, kind.contrast / solved.plan().scale(),
                       sinogram);
    }
  }
}

/// The standard deviation of a core's mean, at the places of all contrasts.
double noise_of_core(const Recovery& own, const std::vector<Recovery>& kinds,
                     std::span<const std::vector<float>> noise, Index size) {
  std::vector<double> means;
  for (const Recovery& kind : kinds) {
    if (kind.shape != own.shape || kind.diameter != own.diameter) continue;
    for (const Insertion& place : kind.places) {
      const std::vector<Index> core = pixels_of(kind, place, size, kCoreShare);
      for (const std::vector<float>& draw : noise) means.push_back(mean_over(draw, core));
    }
  }
  return root_mean_square(means);
}

}  // namespace

bool Recovery::stands_out() const { return signal_to_noise >= kLeastSignalToNoise && share >= kLeastShare; }

std::optional<double> smallest_seen(std::span<const Recovery> all, Shape shape, double relative_contrast) {
  std::optional<double> smallest;
  for (const Recovery& one : all) {
    if (one.shape != shape || one.relative_contrast != relative_contrast) continue;
    if (!one.stands_out()) {
      smallest.reset();
    } else if (!smallest) {
      smallest = one.diameter;
    }
  }
  return smallest;
}

void measure_recovery(const SolvedSlice& solved, const Input& input, const SliceRows& rows,
                      const Material& material, std::span<const std::vector<float>> noise,
                      Assessment& assessment) {
  assessment.with_insertions = solved.slice.image;
  if (material.solid.empty()) return;
  const Index size = material.size;
  std::vector<Recovery> kinds = kinds_for(material);
  const auto places = [&] {
    return std::transform_reduce(kinds.begin(), kinds.end(), 0.0, std::plus(), [](const Recovery& kind) {
      return static_cast<double>(kind.places.size());
    });
  };
  for (Index trial = 0; trial < kMostTrials && places() < kEnoughPlaces * static_cast<double>(kinds.size());
       ++trial) {
    place_all(kinds, material, trial);
    Sinogram alone{.views = solved.sinogram().views, .columns = solved.sinogram().columns};
    alone.values.resize(alone.views * alone.columns);
    insert(solved, kinds, trial, solved.row(), alone.values);
    const std::vector<float> in_fbp = solved.fbp_response(alone);
    const std::vector<float> change = solved.reconstructor.to_image(solved.response([&](Index row) {
      Sinogram porous = rows.as_read(row);
      insert(solved, kinds, trial, row, porous.values);
      return solved.reconstructor.clean(input, row, std::move(porous), solved.poll);
    }));
    if (trial == 0)
      std::ranges::transform(solved.slice.image, change, assessment.with_insertions.begin(), std::plus());
    for (Recovery& kind : kinds) {
      for (const Insertion& place : kind.places) {
        if (place.trial != trial) continue;
        const std::vector<Index> core = pixels_of(kind, place, size, kCoreShare);
        kind.share -= mean_over(change, core) / kind.contrast;
        kind.fbp_share -= mean_over(in_fbp, core) / kind.contrast;
      }
    }
  }
  std::erase_if(kinds, [](const Recovery& kind) { return kind.places.empty(); });
  for (Recovery& kind : kinds) {
    kind.share /= static_cast<double>(kind.places.size());
    kind.fbp_share /= static_cast<double>(kind.places.size());
    kind.signal_to_noise = kind.share * kind.contrast / noise_of_core(kind, kinds, noise, size);
  }
  std::ranges::sort(
      kinds, {}, [](const Recovery& kind) { return std::tuple(kind.shape, -kind.contrast, kind.diameter); });
  assessment.recovery = std::move(kinds);
}

}  // namespace resqtomo::app
