#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "resqtomo/datasets/phantom.hpp"
#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::datasets {

struct Simulation {
  Phantom phantom = shepp_logan();
  Index columns = 256;  ///< Also the width of the image that the phantom fills.
  Index rows = 1;       ///< Spread over the middle 60% of the phantom's height, however many they are.
  std::vector<double> angles_radians{};
  std::optional<double> center{};  ///< The axis in the middle row; by default the detector's middle.
  double tilt_degrees = 0;
  double photons = 10'000;      ///< For each ray of the open beam, on average. 0 means no noise.
  double peak_attenuation = 2;  ///< The largest line integral of the middle row; it scales the phantom.
  Index flats = 20;
  Index darks = 10;
  std::uint64_t seed = 0;  ///< Of the noise and the flaws. Adding a flaw leaves the photons' noise as it was.

  /// If given, the object is not `phantom` but a material with grains, pores and fibres, which this seed
  /// picks. Its rows are one pixel apart, so that each slice differs a little from the next.
  std::optional<std::uint64_t> texture_seed{};

  /// The RMS of the narrow stripes, in line integrals; 0.01 is a gain that is 1% off. Wide stripes are as
  /// strong, both drift during the scan, and three pixels of each row are far worse. The flats show none of
  /// them.
  double stripes = 0;

  double blur = 0;   ///< The sigma of the scintillator's blur, in pixels. It blurs the photon noise too.
  double spots = 0;  ///< The mean number of bright spots, a few pixels wide, in each view.
};

struct SimulatedScan {
  Scan scan;    ///< Counts with Poisson noise, an uneven beam and a dark current.
  Stack truth;  ///< What a reconstruction should give, in attenuation per pixel.
};

/// Throws InputError on a value that makes no sense. The same seed gives the same scan on any number of
/// threads.
SimulatedScan simulate(const Simulation& simulation);

/// A small scan to try the program on: a textured material, noise, stripes, and an axis off the middle.
SimulatedScan demo_scan();

}  // namespace resqtomo::datasets
