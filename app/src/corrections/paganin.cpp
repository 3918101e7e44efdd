// Paganin et al., J. Microsc. 206 (2002): the transmission is (1 - length^2 Laplacian)^-1 of what was
// measured.
//
// Along a row that inverse is taken by FFT. Across rows, each frequency k then has the exact response
// `decay^|distance|` of the three-point Laplacian, which is cut off at a fixed reach. So a row's result
// depends on its neighbours alone, and not on the block in which it is read.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "resqtomo/app/corrections.hpp"
#include "resqtomo/projectors/line_fft.hpp"

namespace resqtomo::app {
namespace {

using Spectrum = std::vector<std::complex<float>>;

/// The response at each distance in rows (outer) and each frequency along them (inner).
std::vector<std::vector<float>> responses(double length, Index reach, const projectors::LineFft& fft) {
  std::vector<std::vector<float>> table(reach + 1, std::vector<float>(fft.frequencies()));
  for (Index i = 0; i < fft.frequencies(); ++i) {
    const double k = 2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(fft.length());
    const double along = 1 + length * length * k * k;
    const double half = 1 + along / (2 * length * length);
    const double decay = 1 / (half + std::sqrt(half * half - 1));
    // Over all distances the response sums to 1 / along, which keeps the mean in spite of the cut.
    double sum = 1;
    for (Index d = 1; d <= reach; ++d) sum += 2 * std::pow(decay, d);
    for (Index d = 0; d <= reach; ++d) {
      const double response = std::pow(decay, d) / (sum * along);
      table[d][i] = response > 1e-20 ? static_cast<float>(response) : 0;
    }
  }
  return table;
}

}  // namespace

Index PaganinFilter::reach() const { return static_cast<Index>(std::ceil(6 * length_)); }

std::vector<Sinogram> PaganinFilter::apply(std::span<const Sinogram> rows, Index first, Index count) const {
  const Index columns = rows.front().columns;
  const projectors::LineFft fft(columns + 2 * reach());
  const auto table = responses(length_, reach(), fft);
  std::vector<Sinogram> filtered(rows.begin() + first, rows.begin() + first + count);
#pragma omp parallel
  {
    std::vector<Spectrum> spectra(rows.size(), Spectrum(fft.frequencies()));
    Spectrum sum(fft.frequencies());
    std::vector<float> line(fft.length());
#pragma omp for schedule(static)
    for (Index v = 0; v < rows.front().views; ++v) {
      for (std::size_t row = 0; row < rows.size(); ++row) {
        std::ranges::transform(rows[row].view(v), line.begin(),
                               [](float integral) { return std::exp(-integral); });
        const auto middle = line.begin() + (columns + fft.length()) / 2;
        std::fill(line.begin() + columns, middle, line[columns - 1]);
        std::fill(middle, line.end(), line[0]);
        fft.forward(line, spectra[row]);
      }
      for (Index row = 0; row < count; ++row) {
        std::ranges::fill(sum, 0);
        for (Index d = -reach(); d <= reach(); ++d) {
          const Spectrum& other = spectra[std::clamp<Index>(first + row + d, 0, std::ssize(rows) - 1)];
          for (Index i = 0; i < fft.frequencies(); ++i) sum[i] += table[std::abs(d)][i] * other[i];
        }
        fft.inverse(sum, line);
        for (Index t = 0; t < columns; ++t) filtered[row].view(v)[t] = -std::log(std::max(line[t], 1e-7F));
      }
    }
  }
  return filtered;
}

}  // namespace resqtomo::app
