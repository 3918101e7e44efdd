#include "resqtomo/projectors/normal_inverse.hpp"

#include <cmath>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "padded_fft.hpp"

namespace resqtomo::projectors {
namespace {

using std::numbers::pi;

/// Views per radian, as a function of the direction of the frequency `(kx, ky)`, with `kx >= 0` and `ky`
/// down.
class ViewDensity {
 public:
  explicit ViewDensity(const std::vector<double>& angles) : table_(kEntries + 1) {
    constexpr Index kBins = 360;
    std::vector<double> counts(kBins);
    for (const double angle : angles) {
      const double place = (angle / pi - std::floor(angle / pi)) * kBins;
      const auto bin = static_cast<Index>(place);
      counts[bin % kBins] += 1 - (place - std::floor(place));
      counts[(bin + 1) % kBins] += place - std::floor(place);
    }
    // Each view is spread over its neighbours, so that evenly spaced views give a constant.
    const auto views = static_cast<double>(angles.size());
    const double sigma = std::max(pi / 60, 2 * pi / views);
    for (Index i = 0; i <= kEntries; ++i) {
      const double slope = std::min(1.0, (2 * static_cast<double>(i) + 1) / kEntries - 1);
      const double direction = -std::atan2(slope, 1 - std::abs(slope));
      double sum = 0;
      double total = 0;
      for (Index bin = 0; bin < kBins; ++bin) {
        const double away = std::remainder(direction - pi * static_cast<double>(bin) / kBins, pi) / sigma;
        const double weight = std::abs(away) < 5 ? std::exp(-0.5 * away * away) : 0;
        sum += weight * counts[bin];
        total += weight;
      }
      table_[i] = static_cast<float>(std::max(sum / total * kBins, 0.1 * views) / pi);
    }
  }

  [[nodiscard]] float operator()(float kx, float ky) const {
    return table_[static_cast<int>((ky / (kx + std::abs(ky) + 1e-20F) + 1) * (kEntries / 2.0F))];
  }

 private:
  static constexpr Index kEntries = 128;  // Over `ky / (kx + |ky|)` from -1 to 1, which needs no arc tangent.
  std::vector<float> table_;
};

}  // namespace

class NormalInverse::Implementation {
 public:
  // A quarter of padding keeps opposite edges apart. Any wrap-around that is left costs no symmetry.
  Implementation(const Geometry& geometry, const Weights& weights)
      : size_(geometry.size()),
        length_(fast_fft_length(size_ + size_ / 4)),
        rows_(size_, length_, 0, false),
        columns_(length_),
        symbol_(rows_.columns() * length_) {
    const auto length = static_cast<float>(length_);
    std::vector<float> k(length_);
    std::vector<float> sin2(length_);
    std::vector<float> sinc2(length_, 1);
    for (Index i = 1; i < length_; ++i) {
      k[i] = static_cast<float>(2 * i <= length_ ? i : i - length_) / length;
      sin2[i] = static_cast<float>(std::pow(std::sin(pi * k[i]), 2));
      sinc2[i] = sin2[i] / static_cast<float>(std::pow(pi * k[i], 2));
    }
    const ViewDensity density(geometry.angles_radians());
    const float least_k2 = 0.25F / (length * length);
    const auto data = static_cast<float>(weights.data);
    const auto laplacian = static_cast<float>(4 * weights.laplacian);
    const auto identity = static_cast<float>(weights.identity);
    const auto bending = static_cast<float>(16 * weights.bending);
#pragma omp parallel for schedule(static)
    for (Index x = 0; x < rows_.columns(); ++x) {
      float* column = &symbol_[x * length_];
      for (Index y = 0; y < length_; ++y) column[y] = density(k[x], k[y]);
      for (Index y = 0; y < length_; ++y) {
        const float normal =
            column[y] * sinc2[x] * sinc2[y] / std::sqrt(std::max(k[x] * k[x] + k[y] * k[y], least_k2));
        const float roughness = sin2[x] + sin2[y];
        column[y] = 1 / (length * length *
                         (data * normal + (laplacian + bending * roughness) * roughness + identity));
      }
    }
  }

  void apply(std::span<const float> image, std::span<float> result) const {
    if (std::ssize(image) != size_ * size_ || result.size() != image.size()) {
      throw std::invalid_argument("the preconditioner's buffers must hold size * size values");
    }
    auto lease = rows_.borrow_spectra();
    Complex* spectra = as_complex(lease.data());
    rows_.transform_rows([&](Index row, float* values) { std::copy_n(&image[row * size_], size_, values); },
                         spectra);
    const Index stride = rows_.line_stride();
    parallel_for(ceil_div(rows_.columns(), PaddedFft::kBand), 2, pool_, 2 * (PaddedFft::kBand + 1) * stride,
                 [&](Index band, float* scratch) {
                   Complex* spectrum = as_complex(scratch);
                   Complex* lines = spectrum + stride;
                   const Index count = std::min(PaddedFft::kBand, rows_.columns() - band * PaddedFft::kBand);
                   rows_.gather(spectra, band, count, lines);
                   for (Index i = 0; i < count; ++i) {
                     const float* symbol = &symbol_[(band * PaddedFft::kBand + i) * length_];
                     columns_.forward(lines + i * stride, spectrum);
#pragma omp simd
                     for (Index y = 0; y < length_; ++y) {
                       scratch[2 * y] *= symbol[y];
                       scratch[2 * y + 1] *= symbol[y];
                     }
                     columns_.inverse(spectrum, lines + i * stride);
                   }
                   rows_.scatter(lines, band, spectra);
                 });
    rows_.invert_rows(
        spectra, [&](Index row, const float* values) { std::copy_n(values, size_, &result[row * size_]); });
  }

 private:
  Index size_;
  Index length_;
  PaddedFft rows_;
  ComplexFft columns_;
  std::vector<float> symbol_;  // (kx, ky)
  WorkspacePool pool_;
};

NormalInverse::NormalInverse(const Geometry& geometry, const Weights& weights) {
  if (!(weights.data > 0) || !(weights.laplacian >= 0) || !(weights.identity >= 0) ||
      !(weights.bending >= 0)) {
    throw std::invalid_argument(
        "the preconditioner needs a positive weight for the data, and no negative one");
  }
  implementation_ = std::make_unique<Implementation>(geometry, weights);
}

NormalInverse::NormalInverse(NormalInverse&&) noexcept = default;
NormalInverse& NormalInverse::operator=(NormalInverse&&) noexcept = default;
NormalInverse::~NormalInverse() = default;

void NormalInverse::apply(std::span<const float> image, std::span<float> result) const {
  implementation_->apply(image, result);
}

}  // namespace resqtomo::projectors
