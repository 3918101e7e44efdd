#include "resqtomo/datasets/simulate.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "resqtomo/datasets/error.hpp"
#include "simulate/flaws.hpp"
#include "simulate/material.hpp"

namespace resqtomo::datasets {
namespace {

constexpr double kNoiselessCounts =
    10'000;  // The open beam of a scan without noise, as bright as the default.

// The offset and the read noise of a typical scientific camera, in counts.
constexpr double kDarkCounts = 100;
constexpr double kReadNoise = 2;

/// `setting` is the flag's name.
void require_up_to(double value, const char* setting, double most) {
  if (!(value >= 0 && value <= most))
    throw InputError("--{} is {}; it must be from 0 to {:g}", setting, value, most).about(setting);
}

void validate(const Simulation& s) {
  constexpr double kMostPhotons = 1e12;    // Past this, a float no longer holds the noise of a count.
  constexpr double kSteepestTilt = 45;     // Past this, the axis runs along the rows rather than across them.
  constexpr double kStrongestStripes = 1;  // The worst pixels then have a gain that is off by e^10.
  constexpr double kWidestBlur = 100;      // These two are far past any real detector, and bound the time.
  constexpr double kMostSpots = 1e6;
  require_usable({std::ssize(s.angles_radians), s.rows, s.columns},
                 "the simulated scan (views x rows x columns)");
  require_up_to(s.photons, "photons", kMostPhotons);
  require_up_to(s.stripes, "stripes", kStrongestStripes);
  require_up_to(s.blur, "blur", kWidestBlur);
  require_up_to(s.spots, "spots", kMostSpots);
  if (!(s.peak_attenuation > 0 && std::isfinite(s.peak_attenuation))) {
    throw InputError("--attenuation is {}; it must be positive", s.peak_attenuation).about("attenuation");
  }
  if (!std::isfinite(s.center.value_or(0)) || !(std::abs(s.tilt_degrees) < kSteepestTilt)) {
    throw InputError("--center must be finite, and --tilt below {} degrees", kSteepestTilt)
        .about(std::isfinite(s.center.value_or(0)) ? "tilt" : "center");
  }
  require_up_to(static_cast<double>(s.flats), "flats", kLargestShape.frames);
  require_up_to(static_cast<double>(s.darks), "darks", kLargestShape.frames);
}

/// What one detector row sees of the object.
struct ObjectSlice {
  std::vector<float> sinogram;
  std::vector<float> image;
};

/// The slice that lies `below_middle` rows under the middle one, with its values times `scale`.
ObjectSlice object_slice(const Simulation& s, double below_middle, double center, double scale) {
  if (s.texture_seed) {
    const double pixel = 2 / static_cast<double>(s.columns);
    FineImage fine = material_section(*s.texture_seed, -below_middle * pixel, s.columns);
    for (float& sample : fine.samples) sample *= static_cast<float>(scale);
    return {fine.sinogram(s.angles_radians, center), fine.pixels()};
  }
  constexpr double kHeightSeen =
      1.2;  // Of the phantom's 2. Even the outer rows then cut through its features.
  std::vector<Ellipse> ellipses =
      section(s.phantom, -kHeightSeen * below_middle / static_cast<double>(s.rows));
  for (Ellipse& e : ellipses) e.value *= scale;
  return {exact_sinogram(ellipses, s.columns, s.angles_radians, s.columns, center),
          rasterize(ellipses, s.columns)};
}

/// The values are part of the seed of the noise.
enum class Exposure : std::uint64_t { view = 0, flat = 1, dark = 2 };

class Detector {
 public:
  explicit Detector(const Simulation& simulation) : s_(simulation), gain_errors_(simulation) {}

  /// Replaces line integrals, as (frame, row, column), by the counts that are recorded.
  void expose(std::vector<float>& frames, Exposure kind) const {
    const Index pixels = s_.rows * s_.columns;
#pragma omp parallel for schedule(static)
    for (Index frame = 0; frame < std::ssize(frames) / pixels; ++frame)
      expose_frame(std::span(frames).subspan(frame * pixels, pixels), frame, kind);
  }

 private:
  /// Photons are counted in the scintillator, which then spreads their light. The gain errors, the spots and
  /// the read noise arise after that, and so stay sharp.
  void expose_frame(std::span<float> values, Index frame, Exposure kind) const {
    const bool noisy = s_.photons > 0;
    const double open_beam = kind == Exposure::dark ? 0 : (noisy ? s_.photons : kNoiselessCounts);
    const double dark = s_.darks > 0 ? kDarkCounts : 0;
    std::vector<double> light(values.size());
    std::vector<double> read_noise(values.size());
    for (Index row = 0; row < s_.rows; ++row) {
      std::seed_seq seeds{s_.seed, s_.seed >> 32U, static_cast<std::uint64_t>(kind),
                          static_cast<std::uint64_t>(row), static_cast<std::uint64_t>(frame)};
      std::mt19937_64 engine(seeds);
      std::normal_distribution<double> normal;
      for (Index column = 0; column < s_.columns; ++column) {
        const Index i = row * s_.columns + column;
        light[i] = open_beam * profile(column) * std::exp(-double{values[i]});
        if (noisy) light[i] = poisson(light[i], normal(engine), engine);
        if (noisy && dark > 0) read_noise[i] = kReadNoise * normal(engine);
      }
    }
    blur_frame(light, s_.columns, s_.blur);
    if (kind == Exposure::view) {
      gain_errors_.apply(light, frame);
      add_spots(light, frame, open_beam, s_);
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double counts = light[i] + read_noise[i] + dark;
      values[i] = static_cast<float>(noisy ? std::round(counts) : counts);
    }
  }

  /// The beam is a little brighter in the middle. Its mean is 1. Without flats it is even.
  [[nodiscard]] double profile(Index column) const {
    constexpr double kFallToEdge = 0.15;  // Enough that an image without flat correction is plainly wrong.
    constexpr double kMiddle = 1.05;      // 1 + kFallToEdge / 3, which makes the mean 1.
    const double u = (2 * static_cast<double>(column) + 1) / static_cast<double>(s_.columns) - 1;
    return s_.flats > 0 ? kMiddle - kFallToEdge * u * u : 1;
  }

  /// For large means, a normal value with the skew corrected (Cornish and Fisher) is as good and much faster.
  static double poisson(double mean, double normal, std::mt19937_64& engine) {
    constexpr double kLargeMean = 100;  // From here the terms that are left out are a small part of a count.
    if (mean >= kLargeMean) return mean + std::sqrt(mean) * normal + (normal * normal - 1) / 6;
    double count = 0;
    std::exponential_distribution<double> wait;
    for (double time = wait(engine); time < mean; time += wait(engine)) ++count;
    return count;
  }

  const Simulation& s_;
  GainErrors gain_errors_;
};

}  // namespace

SimulatedScan simulate(const Simulation& simulation) {
  validate(simulation);
  const Simulation& s = simulation;
  const auto views = std::ssize(s.angles_radians);
  const double middle = 0.5 * static_cast<double>(s.columns - 1);
  const float peak = std::ranges::max(object_slice(s, 0, middle, 1).sinogram);

  std::vector<float> counts(views * s.rows * s.columns);
  std::vector<float> flats(s.flats * s.rows * s.columns);
  std::vector<float> darks(s.darks * s.rows * s.columns);
  std::vector<float> truth;
  for (Index row = 0; row < s.rows; ++row) {
    const double below_middle = static_cast<double>(row) - 0.5 * static_cast<double>(s.rows - 1);
    const double center = s.center.value_or(middle) + below_middle * std::tan(to_radians(s.tilt_degrees));
    const ObjectSlice slice = object_slice(s, below_middle, center, peak > 0 ? s.peak_attenuation / peak : 0);
    for (Index view = 0; view < views; ++view)
      std::copy_n(&slice.sinogram[view * s.columns], s.columns, &counts[(view * s.rows + row) * s.columns]);
    truth.insert(truth.end(), slice.image.begin(), slice.image.end());
  }
  const Detector detector(s);
  detector.expose(counts, Exposure::view);
  detector.expose(flats, Exposure::flat);
  detector.expose(darks, Exposure::dark);

  const auto stack = [&](Index frames, std::vector<float>& values) {
    return frames > 0 ? stack_in_memory({frames, s.rows, s.columns}, std::move(values)) : nullptr;
  };
  return {.scan = {.format = "simulated",
                   .views = stack(views, counts),
                   .flats = stack(s.flats, flats),
                   .darks = stack(s.darks, darks),
                   .angles_radians = s.angles_radians,
                   .stated_kind = Kind::counts},
          .truth = stack_in_memory({s.rows, s.columns, s.columns}, std::move(truth))};
}

SimulatedScan demo_scan() {
  // Small enough to solve in a few seconds, with noise and rings that back-projection shows clearly.
  Simulation simulation{
      .columns = 256, .rows = 5, .center = 130.3, .photons = 5000, .texture_seed = 1, .stripes = 0.01};
  for (int view = 0; view < 180; ++view) simulation.angles_radians.push_back(to_radians(view));
  SimulatedScan demo = simulate(simulation);
  demo.scan.pixel_size_m = 5e-6;
  return demo;
}

}  // namespace resqtomo::datasets
