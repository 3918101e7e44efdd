// A hardened scan shows itself in two ways.
//
// 1. Its views disagree. True line integrals obey the conditions of Helgason and Ludwig: the moment of
//    order n along the detector varies with the angle only by the harmonics n, n - 2, ... For example, the
//    centre of mass moves on a sine. This holds for any object, so it is tried first.
// 2. A uniform object is cupped. This is the only sign in a round object, whose views always agree.
//
// Both faults are linear in the polynomial's coefficients, so each is a small least-squares problem. A
// polynomial is accepted only if it removes most of the fault that the noise does not explain.
#include "model/hardening_fit.hpp"

#include <fmt/format.h>

#include <array>
#include <numbers>
#include <optional>
#include <utility>

#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"
#include "resqtomo/projectors/fbp.hpp"

namespace resqtomo::app {
namespace {

/// Hardening is a fault of large scales, so this many columns are enough to show it.
constexpr Index kHardeningColumns = 128;

/// With fewer views, too few harmonics are left to tell a fault from the noise.
constexpr Index kFewestHardeningViews = 16;

/// The moments that are tested, and how many forbidden harmonics of each. Hardening puts nearly all its
/// effect into the lowest ones, so more would add only noise. The harmonics above them measure that noise.
constexpr Index kMomentOrders = 16;
constexpr Index kForbiddenHarmonics = 3;

/// Even without noise, columns of finite width give a view's moments only to about this share of its sum.
constexpr double kMomentSamplingError = 1e-3;

/// Cupping is measured on the means of square patches of this width, which averages out fine texture and
/// narrow rings. A patch must be this many pixels clear of the object's edge, which back-projection blurs.
constexpr Index kPatchWidth = 4;
constexpr Index kPatchClearance = 2;

/// A patch this many standard deviations from the median holds a pore or another material, and is left out.
/// The choice and the fit depend on each other, and settle within a few rounds.
constexpr double kOtherMaterialSigmas = 3;
constexpr int kCuppingRounds = 5;

/// A missing wedge of directions also shades the image, so cupping is judged only on this share of a half
/// turn.
constexpr double kLeastAngularCoverage = 0.97;

/// The standard errors by which an effect must differ from none. Noise does so once in 30,000 scans.
constexpr double kSignificantSigmas = 4;

/// The share of a fault that the polynomial must remove; otherwise the fault has another cause. Cupping needs
/// more, since an object with a dense rim imitates it in part.
constexpr double kLeastShareOfDisagreement = 0.5;
constexpr double kLeastShareOfCupping = 0.9;

/// The thickest ray must gain this share over the thinnest. Less cannot be seen, and is within the errors of
/// sampling, which are all that a scan without noise has.
constexpr double kLeastGain = 0.02;

/// Noise makes rays through air negative, so the polynomial must increase from this share of the thickest
/// ray.
constexpr double kLowestRay = -0.05;

/// One number for each of u, u^2, u^3 and u^4, where u is a line integral over the largest one. It is either
/// a polynomial's coefficients, or a linear measure of the scan after raising it to each power.
constexpr Index kPowers = 4;
using Powers = std::array<double, kPowers>;
constexpr Powers kUncorrected{1, 0, 0, 0};

/// The terms that may be added to u, with positive factors. All are convex, as hardening is, and all increase
/// up to u = 2. A soft part of the spectrum is lost early; scatter and a background matter only in the
/// thickest rays.
constexpr Powers kEvenBend{0, 1, 0, 0};
constexpr Powers kEarlyBend{0, 1, -1.0 / 3, 0};
constexpr Powers kLateBend{0, 0, 0, 1};

double inner(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// `a + factor b`.
Powers plus_scaled(Powers a, double factor, const Powers& b) {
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

RowOfPowers bin_powers(const Sinogram& row, double center, const std::vector<double>& angles_radians,
                       Index grid, double thickest) {
  const Index bin = std::max<Index>(1, (row.columns + kHardeningColumns / 2) / kHardeningColumns);
  const auto width = static_cast<double>(bin);
  RowOfPowers binned;
  binned.columns = (row.columns + bin - 1) / bin;
  binned.grid = std::min(binned.columns, (grid + bin - 1) / bin);
  binned.center = (center + 0.5) / width - 0.5;
  for (Index v = 0; v < row.views; ++v) {
    const auto weights = std::span(row.weights).subspan(v * row.columns, row.columns);
    if (std::ranges::none_of(weights, [](float weight) { return weight > 0; })) continue;
    binned.angles_radians.push_back(angles_radians[v]);
    for (Index first = 0; first < row.columns; first += bin) {
      Powers sums{};
      for (const float value : row.view(v).subspan(first, std::min(bin, row.columns - first))) {
        const double u = value / thickest;
        sums = plus_scaled(sums, u / width, {1, u, u * u, u * u * u});
      }
      binned.samples.push_back(sums);
    }
  }
  return binned;
}

/// Orthonormal functions of the view, for the moments of even or of odd order. The first two are a constant
/// and a trend, which absorb stripes and their drift. The harmonics of that parity follow, from the lowest.
class ViewHarmonics {
 public:
  ViewHarmonics(const std::vector<double>& angles_radians, Index parity) : parity_(parity) {
    const auto append_function = [&](auto function) {
      std::vector<double> values(angles_radians.size());
      std::ranges::transform(angles_radians, values.begin(), function);
      append(std::move(values));
    };
    append_function([](double) { return 1.0; });
    append_function([&](double angle) { return angle - angles_radians.front(); });
    for (Index harmonic = parity; harmonic < kMomentOrders + 2 * kForbiddenHarmonics; harmonic += 2) {
      append_function([&](double angle) { return std::cos(static_cast<double>(harmonic) * angle); });
      append_function([&](double angle) { return std::sin(static_cast<double>(harmonic) * angle); });
      counts_.push_back(std::ssize(functions_));
    }
  }

  /// The number of functions that span the harmonics up to this one.
  [[nodiscard]] Index count_up_to(Index harmonic) const { return counts_[(harmonic - parity_) / 2]; }
  [[nodiscard]] const std::vector<double>& operator[](Index i) const { return functions_[i]; }

 private:
  /// Gram-Schmidt, twice over against rounding. With few views a function may repeat earlier ones, and is
  /// dropped.
  void append(std::vector<double> values) {
    constexpr double kRepeatedBelow = 1e-9;
    for (int pass = 0; pass < 2; ++pass) {
      for (const std::vector<double>& earlier : functions_) {
        const double overlap = inner(earlier, values);
        for (std::size_t v = 0; v < values.size(); ++v) values[v] -= overlap * earlier[v];
      }
    }
    const double norm = std::sqrt(inner(values, values));
    if (norm < kRepeatedBelow) return;
    for (double& value : values) value /= norm;
    functions_.push_back(std::move(values));
  }

  Index parity_;
  std::vector<std::vector<double>> functions_;
  std::vector<Index> counts_;
};

/// Each view's moment of one order, and the change in it that a small error in the axis would make.
struct ViewMoments {
  std::vector<Powers> values;
  std::vector<double> by_axis;
};

/// The moments are taken with Legendre's polynomials, so that their noise is nearly equal and independent.
/// From order 1 on, each has its mean over the detector removed, so that it does not see a change in the
/// beam's brightness, which adds a constant to a view.
ViewMoments legendre_moments(const RowOfPowers& row, Index order) {
  const double reach = std::max(row.center, static_cast<double>(row.columns - 1) - row.center) + 1;
  const auto legendre = [&](Index column) {
    const double x = (static_cast<double>(column) - row.center) / reach;
    double previous = 0;
    double value = 1;
    for (Index i = 0; i < order; ++i) {
      const auto n = static_cast<double>(i);
      previous = std::exchange(value, ((2 * n + 1) * x * value - n * previous) / (n + 1));
    }
    return value * std::sqrt(2 * static_cast<double>(order) + 1);
  };
  double average = 0;
  if (order > 0) {
    for (Index t = 0; t < row.columns; ++t) average += legendre(t) / static_cast<double>(row.columns);
  }

  ViewMoments moments{std::vector<Powers>(row.views()), std::vector<double>(row.views())};
  for (Index t = 0; t < row.columns; ++t) {
    const double value = legendre(t) - average;
    const double slope = (legendre(t + 1) - legendre(t - 1)) / 2;
    for (Index v = 0; v < row.views(); ++v) {
      const Powers& sample = row.samples[v * row.columns + t];
      moments.values[v] = plus_scaled(moments.values[v], value, sample);
      moments.by_axis[v] += slope * sample[0];
    }
  }
  return moments;
}

/// Removes from `measures` their part along `direction`, which has unit length, and returns that part's size.
Powers take_component(std::vector<Powers>& measures, const std::vector<double>& direction) {
  Powers component{};
  for (std::size_t i = 0; i < measures.size(); ++i)
    component = plus_scaled(component, direction[i], measures[i]);
  for (std::size_t i = 0; i < measures.size(); ++i)
    measures[i] = plus_scaled(measures[i], -direction[i], component);
  return component;
}

/// Adds the forbidden harmonics of a row's moments of these orders to `fault`.
void add_disagreement(const RowOfPowers& row, projectors::Range orders, HardeningFault& fault) {
  const std::array harmonics{ViewHarmonics(row.angles_radians, 0), ViewHarmonics(row.angles_radians, 1)};
  std::vector<Powers> forbidden;
  std::vector<double> by_axis;
  for (Index order = orders.begin; order < orders.end; ++order) {
    const ViewHarmonics& functions = harmonics[order % 2];
    const Index allowed = functions.count_up_to(order);
    const Index tested = functions.count_up_to(order + 2 * kForbiddenHarmonics) - allowed;
    const Index left_for_noise = row.views() - allowed - tested;
    if (tested == 0 || left_for_noise < tested) break;

    ViewMoments moments = legendre_moments(row, order);
    for (Index i = 0; i < allowed; ++i) take_component(moments.values, functions[i]);
    for (Index i = allowed; i < allowed + tested; ++i) {
      forbidden.push_back(take_component(moments.values, functions[i]));
      by_axis.push_back(inner(moments.by_axis, functions[i]));
    }
    for (const Powers& rest : moments.values)
      fault.noise.add(rest, static_cast<double>(tested) / static_cast<double>(left_for_noise));
  }

  // An axis that is slightly wrong makes the views disagree too, and must not pass for hardening.
  if (const double norm = std::sqrt(inner(by_axis, by_axis)); norm > 0) {
    for (double& value : by_axis) value /= norm;
    take_component(forbidden, by_axis);
  }
  for (const Powers& measure : forbidden) fault.total.add(measure);
  fault.measures += std::ssize(forbidden);
}

/// The back-projection of each power, from every second view.
std::vector<Powers> back_project_half(const RowOfPowers& row, Index first_view) {
  std::vector<double> angles_radians;
  for (Index v = first_view; v < row.views(); v += 2) angles_radians.push_back(row.angles_radians[v]);
  const projectors::Geometry geometry(row.grid, angles_radians, row.columns, row.center,
                                      projectors::Support::disc);
  std::vector<float> sinogram(geometry.samples());
  std::vector<float> image(geometry.pixels());
  std::vector<Powers> images(geometry.pixels());
  for (Index k = 0; k < kPowers; ++k) {
    for (Index v = 0; v < geometry.views(); ++v) {
      for (Index t = 0; t < row.columns; ++t)
        sinogram[v * row.columns + t] =
            static_cast<float>(row.samples[(2 * v + first_view) * row.columns + t][k]);
    }
    projectors::filtered_back_projection(geometry, sinogram, image, {.filter = projectors::Filter::hann});
    for (Index i = 0; i < geometry.pixels(); ++i) images[i][k] = image[i];
  }
  return images;
}

/// A patch's mean in the images of the even and the odd views: half their sum, and half their difference.
struct ImagePatch {
  Powers value{};
  Powers noise{};
};

/// The patches that lie wholly inside the object.
std::vector<ImagePatch> inner_patches(const RowOfPowers& row) {
  const std::vector<Powers> even = back_project_half(row, 0);
  const std::vector<Powers> odd = back_project_half(row, 1);
  std::vector<double> image(even.size());
  for (std::size_t i = 0; i < image.size(); ++i) image[i] = std::max(0.0, even[i][0] + odd[i][0]);
  // In a uniform object, the sum of squares over the sum is its value. The edge is at half of that.
  const double edge = inner(image, image) / std::accumulate(image.begin(), image.end(), 0.0) / 2;

  const auto is_inside = [&](Index top, Index left) {
    for (Index y = top - kPatchClearance; y < top + kPatchWidth + kPatchClearance; ++y) {
      for (Index x = left - kPatchClearance; x < left + kPatchWidth + kPatchClearance; ++x)
        if (!(image[y * row.grid + x] > edge)) return false;
    }
    return true;
  };
  constexpr double kShare = 0.5 / (kPatchWidth * kPatchWidth);
  const Index last = row.grid - kPatchWidth - kPatchClearance;
  std::vector<ImagePatch> patches;
  for (Index top = kPatchClearance; top <= last; top += kPatchWidth) {
    for (Index left = kPatchClearance; left <= last; left += kPatchWidth) {
      if (!is_inside(top, left)) continue;
      ImagePatch& patch = patches.emplace_back();
      for (Index y = top; y < top + kPatchWidth; ++y) {
        for (Index i = y * row.grid + left; i < y * row.grid + left + kPatchWidth; ++i) {
          patch.value = plus_scaled(patch.value, kShare, plus_scaled(even[i], 1, odd[i]));
          patch.noise = plus_scaled(patch.noise, kShare, plus_scaled(even[i], -1, odd[i]));
        }
      }
    }
  }
  return patches;
}

/// Adds to `fault` how far the patches of a row's main material are from their mean. `polynomial` is the best
/// so far, and serves to tell that material from others.
void add_cupping(std::vector<ImagePatch> patches, const Powers& polynomial, HardeningFault& fault) {
  std::vector<double> values;
  values.reserve(patches.size());
  for (const ImagePatch& patch : patches) values.push_back(inner(patch.value, polynomial));
  const double middle = median(values);
  for (double& value : values) value = std::abs(value - middle);
  const double limit = kOtherMaterialSigmas * kSigmaPerMedian * median(values);
  std::erase_if(patches, [&](const ImagePatch& patch) {
    return std::abs(inner(patch.value, polynomial) - middle) > limit;
  });

  Powers average{};
  for (const ImagePatch& patch : patches)
    average = plus_scaled(average, 1 / static_cast<double>(patches.size()), patch.value);
  for (const ImagePatch& patch : patches) {
    fault.total.add(plus_scaled(patch.value, -1, average));
    fault.noise.add(patch.noise);
  }
  fault.measures += std::ssize(patches);
}

/// The polynomial u + a A + b B with the least fault, where A and B are one or two bends, or nothing if that
/// does not bend upwards and increase. `sums` is the sum of each power over the scan, which it leaves
/// unchanged.
std::optional<Powers> fit_bends(const HardeningFault& fault, const Powers& sums, std::vector<Powers> bends) {
  for (Powers& bend : bends) bend[0] = -inner(bend, sums) / sums[0];
  const Powers& first = bends.front();
  const Powers& second = bends.back();
  const bool has_second = bends.size() == 2;

  // The normal equations, by Cramer's rule. A missing second bend is given the equation b = 0.
  const double aa = fault.excess(first);
  const double ab = has_second ? fault.excess(first, second) : 0;
  const double bb = has_second ? fault.excess(second) : 1;
  const double a_side = -fault.excess(first, kUncorrected);
  const double b_side = has_second ? -fault.excess(second, kUncorrected) : 0;
  const double determinant = aa * bb - ab * ab;
  if (!(aa > 0 && determinant > 0)) return std::nullopt;
  const double a = (a_side * bb - b_side * ab) / determinant;
  const double b = (b_side * aa - a_side * ab) / determinant;

  const Powers polynomial = plus_scaled(plus_scaled(kUncorrected, a, first), b, second);
  constexpr double u = kLowestRay;
  const double least_slope = inner(polynomial, Powers{1, 2 * u, 3 * u * u, 4 * u * u * u});
  if (!(a > 0 && b >= 0 && least_slope > 0)) return std::nullopt;
  return polynomial;
}

/// A parabola, unless another shape is significantly better. It is `kUncorrected` if no shape helps.
Powers best_polynomial(const HardeningFault& fault, const Powers& sums) {
  const Powers parabola = fit_bends(fault, sums, {kEvenBend}).value_or(kUncorrected);
  Powers best = parabola;
  double least = fault.excess(parabola) - fault.significant_change(parabola);
  for (const std::vector<Powers>& bends : std::vector<std::vector<Powers>>{
           {kEarlyBend}, {kLateBend}, {kEvenBend, kEarlyBend}, {kEvenBend, kLateBend}}) {
    const std::optional<Powers> candidate = fit_bends(fault, sums, bends);
    if (!candidate || fault.excess(*candidate) >= least) continue;
    best = *candidate;
    least = fault.excess(best);
  }
  return best;
}

/// The share by which the thickest ray is raised more than the thinnest.
double gain_of_thickest(const Powers& polynomial) {
  return std::accumulate(polynomial.begin(), polynomial.end(), 0.0) / polynomial[0] - 1;
}

/// The share of the fault beyond the noise that a polynomial removes, or 0 if its effect is too small to
/// trust.
double share_removed(const HardeningFault& fault, const Powers& polynomial) {
  // The test is that of a correlation between the fault and the change that the polynomial makes in it.
  const Powers change = plus_scaled(polynomial, -1, kUncorrected);
  const double overlap = fault.excess(change, kUncorrected);
  const bool significant =
      overlap * overlap > fault.significant_change(kUncorrected) * fault.total(change, change);
  const double before = fault.excess(kUncorrected);
  if (!significant || before <= 0 || gain_of_thickest(polynomial) < kLeastGain) return 0;
  return std::min(1.0, 1 - fault.excess(polynomial) / before);
}

/// The views' sums give the most precise fit, but an unsteady beam changes them too. So they may refine a
/// polynomial that the higher moments have found, but only as far as those moments allow.
Powers refine_by_view_sums(const std::vector<RowOfPowers>& rows, const HardeningFault& disagreement,
                           const Powers& polynomial, const Powers& sums) {
  HardeningFault with_sums = disagreement;
  for (const RowOfPowers& row : rows) add_disagreement(row, {0, 1}, with_sums);
  const Powers refined = best_polynomial(with_sums, sums);
  const double harm = disagreement.excess(refined) - disagreement.excess(polynomial);
  const bool allowed = harm <= disagreement.significant_change(polynomial);
  return allowed && share_removed(disagreement, refined) >= kLeastShareOfDisagreement ? refined : polynomial;
}

/// The polynomial that makes the main material most uniform, and the share of its variance that goes.
std::pair<Powers, double> fit_cupping(const std::vector<RowOfPowers>& rows, const Powers& sums) {
  std::vector<std::vector<ImagePatch>> patches;
  for (const RowOfPowers& row : rows) {
    const std::vector<double> ranges = projectors::angular_weights(row.angles_radians);
    if (std::accumulate(ranges.begin(), ranges.end(), 0.0) >= kLeastAngularCoverage * std::numbers::pi)
      patches.push_back(inner_patches(row));
  }
  Powers polynomial = kUncorrected;
  HardeningFault cupping;
  for (int round = 0; round < kCuppingRounds; ++round) {
    cupping = {};
    for (const std::vector<ImagePatch>& of_row : patches) add_cupping(of_row, polynomial, cupping);
    polynomial = best_polynomial(cupping, sums);
  }
  // Below the noise of one patch, the smooth cup of hardening cannot be told from a step to a denser rim.
  const bool has_clear_shape = cupping.excess(kUncorrected) > cupping.noise(kUncorrected, kUncorrected);
  return {polynomial, has_clear_shape ? share_removed(cupping, polynomial) : 0};
}

/// Whether a polynomial makes the views disagree significantly more, in proportion to the noise that it
/// leaves.
bool spoils_agreement(const std::vector<RowOfPowers>& rows, const HardeningFault& disagreement,
                      const Powers& polynomial, const Powers& sums) {
  double views = 0;
  for (const RowOfPowers& row : rows) views += static_cast<double>(row.views());
  const double sampling = views * std::pow(kMomentSamplingError * sums[0] / views, 2);
  const auto over_noise = [&](const Powers& p) {
    return (disagreement.total(p, p) + sampling) / (disagreement.noise(p, p) + sampling);
  };
  const double standard_error = std::sqrt(2 / static_cast<double>(std::max<Index>(disagreement.measures, 1)));
  return over_noise(polynomial) > over_noise(kUncorrected) * (1 + kSignificantSigmas * standard_error);
}

/// Turns a polynomial of u into one of the line integral, and words the note.
HardeningFit accepted_fit(const Powers& polynomial, double thickest, double share, std::string_view fault) {
  HardeningFit fit;
  for (Index k = 0; k < kPowers; ++k) fit.coefficients.push_back(polynomial[k] / std::pow(thickest, k));
  while (fit.coefficients.back() == 0) fit.coefficients.pop_back();
  fit.evidence = Message(
      "Beam hardening was found: the polynomial raises the thickest rays by {:.0f}% against the thinnest, "
      "and "
      "removes {:.0f}% of {}.",
      100 * gain_of_thickest(polynomial), 100 * share, fault);
  return fit;
}

HardeningFit cannot_fit(std::string_view reason) {
  return {.evidence =
              Message("Beam hardening is not corrected, since {}; give --beam-hardening C1,C2,... if the "
                      "polynomial is known.",
                      reason)};
}

}  // namespace

double hardening_between_views(const Sinogram& row, double center,
                               const std::vector<double>& angles_radians) {
  const Shadow shadow = find_shadow(row);
  if (shadow.first > shadow.last || shadow.left_edge > 0 || shadow.right_edge > 0) return 0;
  const auto grid =
      2 * static_cast<Index>(std::ceil(std::max(center + 1, static_cast<double>(row.columns) - center)));
  const RowOfPowers binned = bin_powers(row, center, angles_radians, grid, std::ranges::max(row.values));
  if (binned.views() < kFewestHardeningViews) return 0;
  Powers sums{};
  for (const Powers& sample : binned.samples) sums = plus_scaled(sums, 1, sample);
  HardeningFault disagreement;
  add_disagreement(binned, {1, kMomentOrders}, disagreement);
  const Powers agreeing = best_polynomial(disagreement, sums);
  return share_removed(disagreement, agreeing) >= kLeastShareOfDisagreement ? gain_of_thickest(agreeing) : 0;
}

HardeningFit fit_beam_hardening(std::span<const Sinogram> rows, std::span<const double> centers,
                                const std::vector<double>& angles_radians, Index grid) {
  std::vector<Shadow> shadows;
  double peak = 0;
  double thickest = 0;
  for (const Sinogram& row : rows) {
    peak = std::max<double>(peak, shadows.emplace_back(find_shadow(row)).peak);
    thickest = std::max<double>(thickest, std::ranges::max(row.values));
  }

  std::vector<RowOfPowers> usable;
  std::string_view obstacle = "the rows that were examined show no object";
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Shadow& shadow = shadows[i];
    if (shadow.first > shadow.last || shadow.peak < kTypicalRow * peak) continue;
    // The part that is not seen would make the views disagree and cup the image, just as hardening does.
    if (shadow.left_edge > 0 || shadow.right_edge > 0) {
      obstacle = "it cannot be measured on an object that leaves the detector";
      continue;
    }
    RowOfPowers binned = bin_powers(rows[i], centers[i], angles_radians, grid, thickest);
    if (binned.views() >= kFewestHardeningViews)
      usable.push_back(std::move(binned));
    else
      obstacle = "the scan has too few views to measure it";
  }
  if (usable.empty()) return cannot_fit(obstacle);

  Powers sums{};
  HardeningFault disagreement;
  for (const RowOfPowers& row : usable) {
    for (const Powers& sample : row.samples) sums = plus_scaled(sums, 1, sample);
    add_disagreement(row, {1, kMomentOrders}, disagreement);
  }
  const Powers agreeing = best_polynomial(disagreement, sums);
  if (share_removed(disagreement, agreeing) >= kLeastShareOfDisagreement) {
    const Powers refined = refine_by_view_sums(usable, disagreement, agreeing, sums);
    return accepted_fit(refined, thickest, share_removed(disagreement, refined),
                        "the disagreement between the views");
  }

  // An object may really be denser at its rim. Unless it is round, flattening it then makes the views
  // disagree.
  const auto [flattening, share] = fit_cupping(usable, sums);
  if (share >= kLeastShareOfCupping && !spoils_agreement(usable, disagreement, flattening, sums))
    return accepted_fit(flattening, thickest, share,
                        "the variance inside the object, which is taken as uniform");

  return {.evidence = Message(
              "No beam hardening was found: no polynomial clearly makes the views agree better or the "
              "object more uniform.")};
}

}  // namespace resqtomo::app
