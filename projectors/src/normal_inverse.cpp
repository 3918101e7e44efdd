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
  // Wrap-around costs no symmetry.
  Implementation(const Geometry& geometry, const Weights& weights, Padding padding)
      : size_(geometry.size()),
        length_(fast_fft_length(size_ + (padding == Padding::quarter ? size_ / 4 : 0))),
        fft_(size_, length_, 0, false),
        symbol_(fft_.bands() * kLanes * length_) {
    const auto length = static_cast<float>(length_);
    std::vector<float> k(length_);
    std::vector<float> sin2(length_);
    std::vector<float> sinc2(length_, 1);
    for (Index i = 1; i < length_; ++i) {
      k[i] = static_cast<float>(2 * i <= length_ ? i : i - length_) / length;
      sin2[i] = static_cast<float>(std::pow(std::sin(pi * k[i]), 2));
      sinc2[i] = sin2[i] / static_cast<float>(std::pow(pi * k[i], 2));
    }
    // The inverse counts each column for its negative too. The last band runs past the middle.
    std::vector<float> shares(length_);
    std::fill_n(shares.begin(), length_ / 2, 1 / (length * length));
    shares[0] = shares[length_ / 2] = shares[1] / 2;
    const ViewDensity density(geometry.angles_radians());
    const float least_k2 = 0.25F / (length * length);
    const auto data = static_cast<float>(weights.data);
    const auto laplacian = static_cast<float>(4 * weights.laplacian);
    const auto identity = static_cast<float>(weights.identity);
    const auto bending = static_cast<float>(16 * weights.bending);
#pragma omp parallel for schedule(static)
    for (Index band = 0; band < fft_.bands(); ++band) {
      const Index first = band * kLanes;
      for (Index y = 0; y < length_; ++y) {
        float* factors = &symbol_[(band * length_ + fft_.plan().places[y]) * kLanes];
        for (Index i = 0; i < kLanes; ++i) factors[i] = density(std::abs(k[first + i]), k[y]);
#pragma omp simd
        for (Index i = 0; i < kLanes; ++i) {
          const Index x = first + i;
          const float normal =
              factors[i] * sinc2[x] * sinc2[y] / std::sqrt(std::max(k[x] * k[x] + k[y] * k[y], least_k2));
          const float roughness = sin2[x] + sin2[y];
          factors[i] = shares[x] / (data * normal + (laplacian + bending * roughness) * roughness + identity);
        }
      }
    }
  }

  void apply(std::span<const float> image, std::span<float> result, std::span<const float> scales) const {
    if (std::ssize(image) != size_ * size_ || result.size() != image.size() ||
        (!scales.empty() && scales.size() != image.size())) {
      throw std::invalid_argument("the preconditioner's buffers must hold size * size values");
    }
    auto lease = fft_.borrow_spectra();
    Lanes* spectra = as_lanes(lease.data());
    const auto scaled = [&](Index first, auto& rows) {
      for (Index i = 0; i < kRealLines && !scales.empty(); ++i)
        rows.multipliers[i] = &scales[std::min(first + i, size_ - 1) * size_];
    };
    fft_.transform_rows(image.data(), scaled, spectra);
    parallel_for(fft_.bands(), 2, pool_, kFloatsInLanes * length_, [&](Index band, float* scratch) {
      Lanes* columns = as_lanes(scratch);
      fft_.transform_columns(spectra, band, columns);
      fft_.kernels().scale(&symbol_[band * length_ * kLanes], length_, columns);
      fft_.invert_columns(columns, band, spectra);
    });
    fft_.invert_rows(spectra, scaled, result.data());
  }

 private:
  Index size_;
  Index length_;
  PaddedFft fft_;
  std::vector<float> symbol_;  // (band of kx, place of ky, kx)
  WorkspacePool pool_;
};

NormalInverse::NormalInverse(const Geometry& geometry, const Weights& weights, Padding padding) {
  if (!(weights.data > 0) || !(weights.laplacian >= 0) || !(weights.identity >= 0) ||
      !(weights.bending >= 0)) {
    throw std::invalid_argument(
        "the preconditioner needs a positive weight for the data, and no negative one");
  }
  implementation_ = std::make_unique<Implementation>(geometry, weights, padding);
}

NormalInverse::NormalInverse(NormalInverse&&) noexcept = default;
NormalInverse& NormalInverse::operator=(NormalInverse&&) noexcept = default;
NormalInverse::~NormalInverse() = default;

void NormalInverse::apply(std::span<const float> image, std::span<float> result) const {
  implementation_->apply(image, result, {});
}

void NormalInverse::apply_scaled(std::span<const float> image, std::span<const float> scales,
                                 std::span<float> result) const {
  implementation_->apply(image, result, scales);
}

}  // namespace resqtomo::projectors
