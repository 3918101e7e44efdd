// Paganin et al., J. Microsc. 206 (2002): the transmission is (1 - length^2 Laplacian)^-1 of what was
// measured.
//
// Along a row that inverse is taken by FFT. Across rows, each frequency k then has the exact response
// `decay^|distance|` of the three-point Laplacian, which is cut off at a fixed reach. So a row's result
// depends on its neighbours alone, and not on the block in which it is read.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "corrections/correction.hpp"
#include "input/statistics.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/projectors/line_fft.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;
using Spectrum = std::vector<std::complex<float>>;

/// The response has fallen to a 400th at six lengths.
Index reach_of(double length) { return static_cast<Index>(std::ceil(6 * length)); }

double wave_number(const projectors::LineFft& fft, Index i) {
  return 2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(fft.length());
}

/// The view keeps its end values beyond the detector. `line` is scratch.
void transform_transmission(const projectors::LineFft& fft, std::span<const float> view,
                            std::span<float> line, Spectrum& spectrum) {
  const auto columns = std::ssize(view);
  std::ranges::transform(view, line.begin(), [](float integral) { return std::exp(-integral); });
  const auto middle = line.begin() + (columns + fft.length()) / 2;
  std::fill(line.begin() + columns, middle, line[columns - 1]);
  std::fill(middle, line.end(), line[0]);
  fft.forward(line, spectrum);
}

void back_to_integrals(const projectors::LineFft& fft, Spectrum& spectrum, std::span<float> line,
                       std::span<float> view) {
  constexpr float kLeastTransmission = 1e-7F;  // Ringing can leave a value that has no logarithm.
  fft.inverse(spectrum, line);
  for (std::size_t t = 0; t < view.size(); ++t) view[t] = -std::log(std::max(line[t], kLeastTransmission));
}

/// The response at each distance in rows (outer) and each frequency along them (inner).
std::vector<std::vector<float>> responses(double length, Index reach, const projectors::LineFft& fft) {
  std::vector<std::vector<float>> table(reach + 1, std::vector<float>(fft.frequencies()));
  for (Index i = 0; i < fft.frequencies(); ++i) {
    const double k = wave_number(fft, i);
    const double along = 1 + length * length * k * k;
    const double half = 1 + along / (2 * length * length);
    const double decay = 1 / (half + std::sqrt(half * half - 1));
    // Over all distances the response sums to 1 / along, which keeps the mean in spite of the cut.
    double sum = 1;
    for (Index d = 1; d <= reach; ++d) sum += 2 * std::pow(decay, d);
    for (Index d = 0; d <= reach; ++d) {
      const double response = std::pow(decay, d) / (sum * along);
      constexpr double kNegligible = 1e-20;  // Subnormal floats would slow the filter down.
      table[d][i] = response > kNegligible ? static_cast<float>(response) : 0;
    }
  }
  return table;
}

/// `length^2 = distance wavelength (delta/beta) / (4 pi)`, in pixels.
double paganin_length(const CorrectionOptions::Paganin& paganin, std::optional<double> pixel_size_m) {
  if (paganin.pixels) return *paganin.pixels;
  if (paganin.pixel_size_m) pixel_size_m = paganin.pixel_size_m;
  if (!pixel_size_m)
    throw InputError("--paganin needs the pixel size, which the scan does not give; pass --pixel-size")
        .about("pixel-size");
  constexpr double kMetresTimesKev = 1.23984198e-9;  // A photon's wavelength times its energy.
  const double wavelength = kMetresTimesKev / paganin.energy_kev;
  const double length =
      std::sqrt(paganin.distance_m * wavelength * paganin.delta_over_beta / (4 * std::numbers::pi)) /
      *pixel_size_m;
  // Outside this range the filter does nothing, or blurs the whole detector: a unit must be wrong.
  constexpr double kShortest = 1e-3;
  constexpr double kLongest = 500;
  if (!(length > kShortest && length < kLongest)) {
    throw InputError("--paganin would blur over {:.3g} pixels; check --energy, --distance and --pixel-size",
                     length)
        .about("paganin");
  }
  return length;
}

/// The weights of a view followed its fringes. They now follow what is left without those.
void reweigh(std::span<const float> before, Index view, Sinogram& filtered) {
  std::vector<float> smooth(before.size());
  median_of_five(before, smooth);
  for (Index t = 0; t < filtered.columns; ++t)
    filtered.weights[view * filtered.columns + t] *=
        std::exp(std::min(smooth[t] - filtered.view(view)[t], 30.0F));
}

class PaganinFilter final : public Correction {
 public:
  PaganinFilter(double length, bool follows_photons) : length_(length), follows_photons_(follows_photons) {}

  [[nodiscard]] Index reach() const override { return reach_of(length_); }
  [[nodiscard]] std::vector<Sinogram> filter(std::span<const Sinogram> rows, Index first,
                                             Index count) const override;

  /// `filter` has changed every sample.
  Index apply(Sinogram& sinogram, const RowReader& /*read*/) const override {
    return std::ssize(sinogram.values);
  }

 private:
  double length_;
  bool follows_photons_;  // The weights are the counts behind the object.
};

std::vector<Sinogram> PaganinFilter::filter(std::span<const Sinogram> rows, Index first, Index count) const {
  const Index columns = rows.front().columns;
  const projectors::LineFft fft(columns + 2 * reach());
  const auto table = responses(length_, reach(), fft);
  std::vector<Sinogram> filtered(rows.begin() + first, rows.begin() + first + count);
  for (Sinogram& sinogram : filtered) sinogram.is_retrieved = true;
#pragma omp parallel
  {
    std::vector<Spectrum> spectra(rows.size(), Spectrum(fft.frequencies()));
    Spectrum sum(fft.frequencies());
    std::vector<float> line(fft.length());
#pragma omp for schedule(static)
    for (Index v = 0; v < rows.front().views; ++v) {
      for (std::size_t row = 0; row < rows.size(); ++row) {
        transform_transmission(fft, rows[row].view(v), line, spectra[row]);
      }
      for (Index row = 0; row < count; ++row) {
        std::ranges::fill(sum, 0);
        for (Index d = -reach(); d <= reach(); ++d) {
          const Spectrum& other = spectra[std::clamp<Index>(first + row + d, 0, std::ssize(rows) - 1)];
          for (Index i = 0; i < fft.frequencies(); ++i) sum[i] += table[std::abs(d)][i] * other[i];
        }
        back_to_integrals(fft, sum, line, filtered[row].view(v));
        if (follows_photons_) reweigh(rows[first + row].view(v), v, filtered[row]);
      }
    }
  }
  return filtered;
}

}  // namespace

Sinogram retrieved_along_row(const Sinogram& sinogram, double length) {
  const projectors::LineFft fft(sinogram.columns + 2 * reach_of(length));
  Sinogram filtered = sinogram;
  Spectrum spectrum(fft.frequencies());
  std::vector<float> line(fft.length());
  for (Index v = 0; v < sinogram.views; ++v) {
    transform_transmission(fft, sinogram.view(v), line, spectrum);
    for (Index i = 0; i < fft.frequencies(); ++i)
      spectrum[i] /= static_cast<float>(1 + squared(length * wave_number(fft, i)));
    back_to_integrals(fft, spectrum, line, filtered.view(v));
  }
  return filtered;
}

CorrectionPointer make_paganin(const RawInput& input, const CorrectionOptions& options) {
  if (!options.paganin) return nullptr;
  const bool is_stated = options.paganin->pixels || options.paganin->delta_over_beta > 0;
  const double length =
      is_stated ? paganin_length(*options.paganin, input.scan().pixel_size_m) : input.reading().fringe_length;
  if (length == 0) return nullptr;
  return std::make_unique<PaganinFilter>(length,
                                         options.weighting && input.kind() != datasets::Kind::attenuation);
}

}  // namespace resqtomo::app
