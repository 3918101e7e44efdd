// Faults that are linear in a polynomial's coefficients, and the polynomial that makes one least.
#pragma once

#include <array>
#include <numeric>
#include <span>
#include <vector>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app::hardening {

/// The standard errors by which an effect must differ from none. Noise does so once in 30,000 scans.
inline constexpr double kSignificantSigmas = 4;

/// One number for each of u, u^2, u^3 and u^4, where u is a line integral over the largest one. It is either
/// a polynomial's coefficients, or a linear measure of the scan after raising it to each power.
inline constexpr Index kPowers = 4;
using Powers = std::array<double, kPowers>;
inline constexpr Powers kUncorrected{1, 0, 0, 0};

inline double inner(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// `a + factor b`.
inline Powers plus_scaled(Powers a, double factor, const Powers& b) {
  for (Index k = 0; k < kPowers; ++k) a[k] += factor * b[k];
  return a;
}

/// A sum of squared linear measures, as a function of the polynomial.
class SumOfSquares {
 public:
  void add(const Powers& measure, double weight = 1) {
    for (Index k = 0; k < kPowers; ++k) matrix_[k] = plus_scaled(matrix_[k], weight * measure[k], measure);
  }
  /// The sum of the products of the measures under two polynomials.
  double operator()(const Powers& a, const Powers& b) const {
    double sum = 0;
    for (Index k = 0; k < kPowers; ++k) sum += a[k] * inner(matrix_[k], b);
    return sum;
  }

 private:
  std::array<Powers, kPowers> matrix_{};
};

/// Measures that would be zero in a sound scan without noise.
struct HardeningFault {
  SumOfSquares total;
  SumOfSquares noise;  ///< The part of `total` that is expected from noise.
  Index measures = 0;

  /// The fault beyond the noise. Fitting `total` would favour polynomials that merely shrink the noise.
  [[nodiscard]] double excess(const Powers& a, const Powers& b) const { return total(a, b) - noise(a, b); }
  [[nodiscard]] double excess(const Powers& polynomial) const { return excess(polynomial, polynomial); }

  /// The change in `excess` that is significant, when the fault is as large as under `polynomial`.
  [[nodiscard]] double significant_change(const Powers& polynomial) const {
    return kSignificantSigmas * kSignificantSigmas * total(polynomial, polynomial) /
           static_cast<double>(std::max<Index>(measures, 1));
  }
};

/// The usable views of one row, binned. Powers are taken before binning, as the correction takes them.
struct RowOfPowers {
  std::vector<double> angles_radians;
  Index columns = 0;
  Index grid = 0;
  double center = 0;
  std::vector<Powers> samples;  ///< (view, column)

  [[nodiscard]] Index views() const { return std::ssize(angles_radians); }
};

/// `thickest` is the line integral at which u is 1.
RowOfPowers bin_powers(const Sinogram& row, double center, const std::vector<double>& angles_radians,
                       Index grid, double thickest);

/// A parabola, unless another shape is significantly better. It is `kUncorrected` if no shape helps.
Powers best_polynomial(const HardeningFault& fault, const Powers& sums);

/// The share by which the thickest ray is raised more than the thinnest.
double gain_of_thickest(const Powers& polynomial);

/// The share of the fault beyond the noise that a polynomial removes, or 0 if its effect is too small to
/// trust.
double share_removed(const HardeningFault& fault, const Powers& polynomial);

}  // namespace resqtomo::app::hardening
