#include "assessment/ring_correlation.hpp"

#include <array>
#include <numbers>

#include "input/statistics.hpp"
#include "model/prior.hpp"
#include "resqtomo/projectors/line_fft.hpp"

namespace resqtomo::app {
namespace {

using Complex = std::complex<float>;

/// The edge of the field is the same in both images, and would correlate. This outer share of it is faded.
constexpr double kFadedShare = 0.15;

constexpr Index kMostRings = 64;

/// (horizontal frequency from 0, vertical frequency in the FFT's order)
std::vector<Complex> faded_spectrum(std::span<const float> image, Index size, double radius,
                                    const projectors::LineFft& fft) {
  const Index length = fft.length();
  const Index half = fft.frequencies();
  const double middle = 0.5 * static_cast<double>(size - 1);
  std::vector<Complex> spectrum(half * length);
  std::vector<float> line(length);
  std::vector<Complex> real(half);
  for (Index y = 0; y < size; ++y) {
    for (Index x = 0; x < size; ++x) {
      const double distance =
          std::sqrt(squared(static_cast<double>(x) - middle) + squared(static_cast<double>(y) - middle));
      const double inside = std::clamp((1 - distance / radius) / kFadedShare, 0.0, 1.0);
      line[x] = image[y * size + x] * static_cast<float>(inside * inside * (3 - 2 * inside));
    }
    fft.forward(line, real);
    for (Index u = 0; u < half; ++u) spectrum[u * length + y] = real[u];
  }
  std::vector<Complex> imaginary(half);
  for (Index u = 0; u < half; ++u) {
    const std::span column = std::span(spectrum).subspan(u * length, length);
    std::ranges::transform(column, line.begin(), [](Complex value) { return value.real(); });
    fft.forward(line, real);
    std::ranges::transform(column, line.begin(), [](Complex value) { return value.imag(); });
    fft.forward(line, imaginary);
    for (Index v = 0; v < half; ++v) {
      column[(length - v) % length] = std::conj(real[v]) + Complex(0, 1) * std::conj(imaginary[v]);
      column[v] = real[v] + Complex(0, 1) * imaginary[v];
    }
  }
  return spectrum;
}

/// van Heel and Schatz (2005), for a ring of so many independent samples.
double half_bit(double samples) {
  const double root = std::sqrt(std::max(1.0, samples));
  return (0.2071 + 1.9102 / root) / (1.2071 + 0.9102 / root);
}

/// The plan of some of the views, with the weight that the run's own would be for so many.
Plan plan_for_views(Plan plan, std::span<const Index> views) {
  const projectors::Geometry some = SliceModel(plan, 0).on_views(views).geometry();
  plan.angles_radians = some.angles_radians();
  plan.shifts = some.shifts();
  const auto suitable = prior(plan.prior.kind).weight_from_noise;
  const double for_all = suitable(plan.scales);
  plan.scales.views = std::ssize(views);
  if (for_all > 0) plan.prior.weight *= suitable(plan.scales) / for_all;
  return plan;
}

}  // namespace

RingCorrelation ring_correlation(std::span<const float> first, std::span<const float> second, Index size,
                                 double radius) {
  const projectors::LineFft fft(size);
  const Index length = fft.length();
  const std::vector<Complex> a = faded_spectrum(first, size, radius, fft);
  const std::vector<Complex> b = faded_spectrum(second, size, radius, fft);
  const Index rings = std::clamp<Index>(length / 4, 1, kMostRings);
  const double ring_width = 0.5 / static_cast<double>(rings);
  std::vector<std::array<double, 3>> sums(rings);
  for (Index u = 0; u < fft.frequencies(); ++u) {
    for (Index v = 0; v < length; ++v) {
      const Index from_zero = std::min(v, length - v);
      const double frequency = std::sqrt(u * u + from_zero * from_zero) / static_cast<double>(length);
      const auto ring = static_cast<Index>(frequency / ring_width);
      if (ring >= rings) continue;
      const std::complex<double> one = a[u * length + v];
      const std::complex<double> other = b[u * length + v];
      sums[ring][0] += (one * std::conj(other)).real();
      sums[ring][1] += std::norm(one);
      sums[ring][2] += std::norm(other);
    }
  }
  RingCorrelation result;
  bool has_fallen = false;
  double last_margin = 0;
  for (Index ring = 0; ring < rings; ++ring) {
    const auto [both, one, other] = sums[ring];
    const double frequency = result.frequencies.emplace_back((static_cast<double>(ring) + 0.5) * ring_width);
    const double margin =
        result.correlation.emplace_back(one * other > 0 ? both / std::sqrt(one * other) : 0) -
        result.threshold.emplace_back(half_bit(4 * std::numbers::pi * frequency * radius));
    if (margin < 0 && !std::exchange(has_fallen, true))
      result.period = 1 / (frequency - (ring > 0 ? ring_width * margin / (margin - last_margin) : 0));
    last_margin = margin;
  }
  return result;
}

void correlate_halves(const SolvedSlice& solved, double radius, Assessment& assessment) {
  const std::vector<Index> order = order_by_angle(solved.plan().angles_radians);
  std::array<std::vector<float>, 2> images;
  std::array<std::vector<float>, 2> plain;
  Sinogram whole = solved.sinogram();
  whole.restore_outside();
  for (const std::size_t parity : {0, 1}) {
    std::vector<Index> views;
    for (std::size_t place = parity; place < order.size(); place += 2) views.push_back(order[place]);
    const Reconstructor half(plan_for_views(solved.plan(), views));
    const auto cleaned = [&](Index row) { return select_views(*solved.cleaned.at(row), views); };
    images.at(parity) = half.to_image(half.solve_rows(solved.row(), cleaned, solved.poll));
    plain.at(parity) = half.to_image(
        solved.model.on_views(views).back_project(select_views(whole, views), solved.plan().solve.filter));
  }
  assessment.frc = ring_correlation(images[0], images[1], solved.plan().size, radius);
  assessment.fbp_frc = ring_correlation(plain[0], plain[1], solved.plan().size, radius);
}

}  // namespace resqtomo::app
