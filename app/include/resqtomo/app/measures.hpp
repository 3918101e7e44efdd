// What one sinogram shows: the kind of its values, its noise and its shadow. docs/automatic.md gives the
// methods.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/app/sinogram.hpp"
#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::app {

/// Even exact data differs from the projection of square pixels, by about this share of a pixel's value.
inline constexpr double kPixelError = 0.25;

// Shares of the deepest row's shadow. A row below the first shows only the unevenness of the beam. One below
// the second holds too little of the object to stand for it.
inline constexpr double kEmptyRow = 0.04;
inline constexpr double kTypicalRow = 0.25;

struct KindEstimate {
  datasets::Kind kind;
  std::string reason;      ///< Completes "because ...".
  const char* doubt = "";  ///< Sentences for a warning, if the values fit that kind badly.
};

/// Whether a scan holds counts, transmission or attenuation. `row` is one of its raw sinograms.
KindEstimate estimate_kind(const datasets::Scan& scan, std::span<const float> row, Index columns);

/// The top of a camera's range, such as 4095, if a tenth of a flat's line is there.
std::optional<double> clipping_level(std::span<const float> flat);

/// The columns of a raw sinogram of intensities that lie between dark borders, as between slits. Air beside a
/// tube can look the same in attenuation. Without such borders it is all columns.
datasets::Interval lit_columns(std::span<const float> row, Index columns);

/// The open beam's level in a raw sinogram that has no flats: that of the brighter edge of its `lit` columns.
float estimate_open_beam(std::span<const float> row, Index columns, datasets::Interval lit);

/// Noise in `sqrt(weight) * value`.
struct Noise {
  double sigma = 0;        ///< From one sample to the next.
  double correlation = 1;  ///< By how much more than that it shows in sums of neighbouring samples.
};

/// Only samples above `threshold` count for `sigma`.
Noise estimate_noise(const Sinogram& sinogram, float threshold);

/// `Noise::sigma` over all samples.
double sample_noise(const Sinogram& sinogram);

/// The whole noise of one sample of weight 1, correlated or not. It is measured between neighbouring views,
/// unless they differ by more than `estimate_noise` allows.
double noise_between_views(const Sinogram& sinogram, std::span<const double> angles_radians);

/// Where on the detector the object casts its shadow, in any view.
struct Shadow {
  double peak = 0;  ///< The largest line integral, apart from outliers.
  Index first = 0;  ///< The shadow's outermost columns. If there is none, `first > last`.
  Index last = -1;
  double left_edge =
      0;  ///< The largest line integral at each end of the detector, over `peak`, or 0 for air.
  double right_edge = 0;
};

Shadow find_shadow(const Sinogram& sinogram);

/// The value of an even disc with this shadow, per pixel.
double typical_attenuation(const Shadow& shadow);

/// The mean weight of the rays through the object: each counts by how much of it it crosses.
double ray_weight(const Sinogram& sinogram);

/// The length of a flat object that leaves the detector, over the field. It is 1 for a round one.
double elongation(const Sinogram& sinogram);

/// Whether the object leaves the detector, other than at the nearer end of one that is far off the axis.
bool leaves_field(const Shadow& shadow, double center, Index columns);

/// How far from the axis the object reaches, in pixels. If it leaves the detector this is extrapolated.
double object_radius(const Shadow& shadow, double center, Index columns);

}  // namespace resqtomo::app
