#include "resqtomo/datasets/simulate.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

constexpr double kNoiselessCounts = 10'000;
constexpr double kDarkCounts = 100;
constexpr double kReadNoise = 2;

void validate(const Simulation& s) {
  require_usable({std::ssize(s.angles_radians), s.rows, s.columns},
                 "the simulated scan (views x rows x columns)");
  if (!(s.photons >= 0 && s.photons <= 1e12))
    throw InputError("--photons is {}; it must be from 0 to 1e12", s.photons).about("photons");
  if (!(s.peak_attenuation > 0 && std::isfinite(s.peak_attenuation))) {
    throw InputError("--attenuation is {}; it must be positive", s.peak_attenuation).about("attenuation");
  }
  if (!std::isfinite(s.center.value_or(0)) || !(std::abs(s.tilt_degrees) < 45)) {
    throw InputError("--center must be finite, and --tilt below 45 degrees")
        .about(std::isfinite(s.center.value_or(0)) ? "tilt" : "center");
  }
  if (s.flats < 0 || s.darks < 0)
    throw InputError("--flats and --darks must not be negative").about(s.flats < 0 ? "flats" : "darks");
}

class Detector {
 public:
  explicit Detector(const Simulation& simulation) : s_(simulation) {}

  /// Counts for `frames` lines of one row. `attenuation` is (frame, column), or empty for the open beam.
  /// `stream` tells the exposures apart, so that each has noise of its own.
  void expose(std::span<const float> attenuation, double beam, Index frames, Index row, int stream,
              std::vector<float>& out) const {
    const double open = beam * (s_.photons > 0 ? s_.photons : kNoiselessCounts);
    const double dark = s_.darks > 0 ? kDarkCounts : 0;
#pragma omp parallel for schedule(static)
    for (Index frame = 0; frame < frames; ++frame) {
      std::seed_seq seeds{s_.seed, s_.seed >> 32U, static_cast<std::uint64_t>(stream),
                          static_cast<std::uint64_t>(row), static_cast<std::uint64_t>(frame)};
      std::mt19937_64 engine(seeds);
      std::normal_distribution<double> normal;
      for (Index column = 0; column < s_.columns; ++column) {
        const double integral = attenuation.empty() ? 0 : attenuation[frame * s_.columns + column];
        double counts = open * profile(column) * std::exp(-integral);
        if (s_.photons > 0)
          counts = poisson(counts, normal(engine), engine) + (dark > 0 ? kReadNoise * normal(engine) : 0);
        counts += dark;
        out[(frame * s_.rows + row) * s_.columns + column] =
            static_cast<float>(s_.photons > 0 ? std::round(counts) : counts);
      }
    }
  }

 private:
  /// The beam is a little brighter in the middle. Its mean is 1. Without flats it is even.
  [[nodiscard]] double profile(Index column) const {
    const double u = (2 * static_cast<double>(column) + 1) / static_cast<double>(s_.columns) - 1;
    return s_.flats > 0 ? 1.05 - 0.15 * u * u : 1;
  }

  /// For large means, a normal value with the skew corrected (Cornish and Fisher) is as good and much faster.
  static double poisson(double mean, double normal, std::mt19937_64& engine) {
    if (mean >= 100) return mean + std::sqrt(mean) * normal + (normal * normal - 1) / 6;
    double count = 0;
    std::exponential_distribution<double> wait;
    for (double time = wait(engine); time < mean; time += wait(engine)) ++count;
    return count;
  }

  const Simulation& s_;
};

}  // namespace

SimulatedScan simulate(const Simulation& simulation) {
  validate(simulation);
  const Simulation& s = simulation;
  const auto views = std::ssize(s.angles_radians);
  const double middle = 0.5 * static_cast<double>(s.columns - 1);
  const float peak =
      std::ranges::max(exact_sinogram(section(s.phantom), s.columns, s.angles_radians, s.columns, middle));

  std::vector<float> counts(views * s.rows * s.columns);
  std::vector<float> flats(s.flats * s.rows * s.columns);
  std::vector<float> darks(s.darks * s.rows * s.columns);
  std::vector<float> truth;
  const Detector detector(s);
  for (Index row = 0; row < s.rows; ++row) {
    const double below_middle = static_cast<double>(row) - 0.5 * static_cast<double>(s.rows - 1);
    std::vector<Ellipse> ellipses = section(s.phantom, -1.2 * below_middle / static_cast<double>(s.rows));
    for (Ellipse& e : ellipses) e.value *= peak > 0 ? s.peak_attenuation / peak : 0;
    const double center = s.center.value_or(middle) + below_middle * std::tan(to_radians(s.tilt_degrees));
    detector.expose(exact_sinogram(ellipses, s.columns, s.angles_radians, s.columns, center), 1, views, row,
                    0, counts);
    detector.expose({}, 1, s.flats, row, 1, flats);
    detector.expose({}, 0, s.darks, row, 2, darks);
    const std::vector<float> image = rasterize(ellipses, s.columns);
    truth.insert(truth.end(), image.begin(), image.end());
  }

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
  Simulation simulation{.columns = 384, .rows = 5, .center = 197.3, .photons = 20'000};
  for (int view = 0; view < 120; ++view) simulation.angles_radians.push_back(to_radians(1.5 * view));
  SimulatedScan demo = simulate(simulation);
  demo.scan.pixel_size_m = 5e-6;
  return demo;
}

}  // namespace resqtomo::datasets
