#include "resqtomo/projectors/fbp.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "factories.hpp"
#include "resqtomo/projectors/line_fft.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;

/// `u` is the frequency over the highest one.
double window(Filter filter, double u) {
  switch (filter) {
    case Filter::shepp_logan:
      return u > 0 ? std::sin(pi * u / 2) / (pi * u / 2) : 1;
    case Filter::cosine:
      return std::cos(pi * u / 2);
    case Filter::hamming:
      return 0.54 + 0.46 * std::cos(pi * u);
    case Filter::hann:
      return 0.5 + 0.5 * std::cos(pi * u);
    case Filter::parzen:
      return u < 0.5 ? 1 - 6 * u * u * (1 - u) : 2 * std::pow(1 - u, 3);
    default:
      return 1;
  }
}

/// The ramp is sampled in space and not in frequency, where its zero would shift the image's mean.
std::vector<float> response(const LineFft& fft, Filter filter) {
  std::vector<float> kernel(fft.length());
  kernel[0] = 0.25F;
  for (Index t = 1; t < fft.length() / 2; t += 2) {
    kernel[t] = kernel[fft.length() - t] = static_cast<float>(-1 / std::pow(pi * static_cast<double>(t), 2));
  }
  std::vector<std::complex<float>> spectrum(fft.frequencies());
  fft.forward(kernel, spectrum);
  std::vector<float> result(spectrum.size());
  for (Index k = 0; k < fft.frequencies(); ++k) {
    result[k] =
        spectrum[k].real() *
        static_cast<float>(window(filter, 2.0 * static_cast<double>(k) / static_cast<double>(fft.length())));
  }
  return result;
}

/// In a full turn, rays beyond the mirror image of the nearer edge are seen once and not twice. These factors
/// go smoothly from 0 at that edge to 2 at its mirror image, and those of opposite rays sum to 2.
///
/// For that they must be one function of the distance from the axis in all views. So under shifts the edge
/// is that of the view in which it is nearest to the axis.
class Redundancy {
 public:
  explicit Redundancy(const Geometry& geometry) {
    const auto last = static_cast<double>(geometry.columns() - 1);
    const ColumnSpan centers = geometry.center_span();
    const double offset = last - (centers.least + centers.greatest);
    is_even_ = !is_full_turn(geometry.angles_radians()) || std::abs(offset) < 0.04 * last;
    wider_side_ = std::copysign(1.0, offset);
    overlap_ = std::min(centers.least, last - centers.greatest);
    transition_ = std::clamp(overlap_, 0.5, std::max(0.5, 0.1 * last));
  }

  /// Turns ones, or the factors of another view, into those of a view whose axis is at `center`.
  void set_factors(double center, std::span<float> factors) const {
    if (is_even_) return;
    for (Index t = 0; t < std::ssize(factors); ++t) {
      const double outwards = wider_side_ * (static_cast<double>(t) - center);
      const double progress = std::clamp(1 - (overlap_ - std::abs(outwards)) / transition_, 0.0, 1.0);
      factors[t] = static_cast<float>(1 + std::copysign(std::pow(std::sin(pi / 2 * progress), 2), outwards));
    }
  }

 private:
  bool is_even_;  // Every ray is seen equally often.
  double wider_side_;
  double overlap_;
  double transition_;
};

/// The shares of a view's end value with which its shadow goes on, from a column this far from the axis.
void continue_as_cylinder(double value, double distance, const FbpOptions& options, std::span<float> shares) {
  const double half_chord = std::max(0.0, value) / (2 * options.outer_density);
  const double room = std::max(0.0, options.outer_radius * options.outer_radius - distance * distance);
  const double depth = std::max(1.0, std::min(half_chord * half_chord, room));
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const auto beyond = static_cast<double>(i + 1);
    shares[i] =
        static_cast<float>(std::sqrt(std::max(0.0, 1 - beyond * (2 * std::abs(distance) + beyond) / depth)));
  }
}

}  // namespace

void filtered_back_projection(const Geometry& geometry, std::span<const float> sinogram,
                              std::span<float> image, const FbpOptions& options) {
  if (std::ssize(sinogram) != geometry.samples() || std::ssize(image) != geometry.pixels()) {
    throw std::invalid_argument("filtered back-projection needs one sinogram and one image of its geometry");
  }
  // The filter's tails reach past the detector, and pixels that land there need them. So the detector is
  // widened to all that the image can reach, and to hold the continuation of a shadow that leaves it.
  const Index columns = geometry.columns();
  const bool as_cylinder = options.outer_density > 0;
  if (as_cylinder &&
      !(options.outer_radius >= 0 && options.outer_radius <= 100.0 * static_cast<double>(columns)))
    throw std::invalid_argument("outer_radius must be from 0 to 100 times the detector's width");
  const Index fade = as_cylinder ? static_cast<Index>(options.outer_radius) : columns / 5;
  const double radius = 0.5 * static_cast<double>(geometry.size()) *
                            (geometry.support() == Support::disc ? 1 : std::numbers::sqrt2) +
                        2;
  const ColumnSpan centers = geometry.center_span();
  const auto first_seen = static_cast<Index>(std::floor(centers.least - radius));
  const Index seen = static_cast<Index>(std::ceil(centers.greatest + radius)) - first_seen + 1;
  const LineFft fft(2 * std::max(columns + fade - first_seen, first_seen + seen + fade));
  const auto wrapped = [&](Index t) { return t < 0 ? t + fft.length() : t; };

  const std::vector<float> gain = response(fft, options.filter);
  const Redundancy redundancy(geometry);
  const std::vector<double> weights = angular_weights(geometry.angles_radians());
  std::vector<float> fading(fade);
  for (Index i = 0; i < fade; ++i)
    fading[i] =
        static_cast<float>(std::cos(pi / 2 * static_cast<double>(i + 1) / static_cast<double>(fade + 1)));

  std::vector<float> filtered(geometry.views() * seen);
#pragma omp parallel
  {
    std::vector<float> line(fft.length());
    std::vector<std::complex<float>> spectrum(fft.frequencies());
    std::vector<float> factors(columns, 1);
    std::vector<float> left = fading;
    std::vector<float> right = fading;
    redundancy.set_factors(geometry.center(), factors);
#pragma omp for schedule(static)
    for (Index view = 0; view < geometry.views(); ++view) {
      if (!geometry.shifts().empty()) redundancy.set_factors(geometry.center_of(view), factors);
      std::fill(line.begin() + columns, line.end(), 0.0F);
      const auto weight = static_cast<float>(weights[view]);
      for (Index t = 0; t < columns; ++t) line[t] = weight * factors[t] * sinogram[view * columns + t];
      if (as_cylinder) {
        const double axis = geometry.center_of(view);
        continue_as_cylinder(sinogram[view * columns], axis, options, left);
        continue_as_cylinder(sinogram[(view + 1) * columns - 1], static_cast<double>(columns - 1) - axis,
                             options, right);
      }
      for (Index i = 0; i < fade; ++i) {
        line[columns + i] = line[columns - 1] * right[i];
        line[wrapped(-1 - i)] = line[0] * left[i];
      }
      fft.forward(line, spectrum);
      for (Index k = 0; k < fft.frequencies(); ++k) spectrum[k] *= gain[k];
      fft.inverse(spectrum, line);
      for (Index t = 0; t < seen; ++t) filtered[view * seen + t] = line[wrapped(first_seen + t)];
    }
  }

  Geometry widened(geometry.size(), geometry.angles_radians(), seen,
                   geometry.center() - static_cast<double>(first_seen), geometry.support(),
                   geometry.shifts());
  const Kind kind = options.projector == Kind::automatic ? faster_kind(geometry) : options.projector;
  const auto projector = kind == Kind::fourier ? make_fourier(std::move(widened))
                                               : make_joseph(std::move(widened), Footprint::linear);
  projector->backward(filtered, image);
}

}  // namespace resqtomo::projectors
