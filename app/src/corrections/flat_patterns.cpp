#include "corrections/flat_patterns.hpp"

#include <Eigen/Eigenvalues>

#include "input/arrays.hpp"
#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

/// More flats add little to a few components.
constexpr Index kMostFlats = 64;
constexpr Index kMostComponents = 4;

/// A component has at least this many times the power that noise alone can give.
constexpr double kClearComponent = 2;

/// Bumps of this many standard deviations are zingers or bad pixels.
constexpr double kSpikeSigmas = 6;

Line without_spikes(const Line& line) {
  const Line bumps = sharp_bumps(line);
  const Index steps = line.size() - 1;
  const double sigma = kSigmaPerMedian * size_quantile(span_of(line.tail(steps) - line.head(steps)));
  return line - (bumps.abs() > static_cast<float>(kSpikeSigmas * sigma)).select(bumps, 0);
}

/// The flats as if they were views. The weights are then the open beam.
Sinogram normalized_flats(const RawInput& input, Index row, const Normalization& how) {
  RawRow raw = input.read_references(row);
  raw.views = raw.flats;
  return normalize(std::move(raw),
                   {.saturation = how.saturation, .robust = true, .drops_unlit = how.drops_unlit});
}

Line mean_logarithm(const Sinogram& flats) {
  const Line beam = Lines::Map(flats.weights.data(), flats.columns, flats.views).rowwise().maxCoeff();
  const Line logarithms = (beam > 0).select(beam.log(), 0);
  Sinogram mean{.views = 1,
                .columns = flats.columns,
                .values = {logarithms.begin(), logarithms.end()},
                .weights = {beam.begin(), beam.end()}};
  fill_gaps(mean);
  return without_spikes(as_array(std::span(mean.values)));
}

/// By a sinc under Hann's window. A gentler filter would leave part of the beam's pattern behind.
Line low_passed(const Line& line, double cutoff) {
  constexpr double kPi = std::numbers::pi;
  const auto half = static_cast<Index>(2 / cutoff);
  const Eigen::ArrayXd at =
      Eigen::ArrayXd::LinSpaced(2 * half + 1, static_cast<double>(-half), static_cast<double>(half));
  const Eigen::ArrayXd taps = (at == 0).select(2 * kPi * cutoff, (2 * kPi * cutoff * at).sin() / at) *
                              (1 + (kPi * at / static_cast<double>(half + 1)).cos());
  const Line scaled = (taps / taps.sum()).cast<float>();
  const Profile smooth = convolved(span_of(line), {scaled.begin(), scaled.end()});
  return as_array(smooth);
}

Line shifted(const Line& line, double shift) {
  const Profile values = resampled(span_of(line), -shift, 1, line.size());
  return as_array(values);
}

}  // namespace

RowFlats read_flats(const RawInput& input, Index detector_row, const Normalization& how, bool with_slope) {
  const Sinogram all = normalized_flats(input, detector_row, how);
  const Index count = std::min(kMostFlats, all.views);
  RowFlats flats{.mean = mean_logarithm(all), .deviations = Lines(all.columns, count)};
  for (Index i = 0; i < count; ++i) {
    const Line deviation = without_spikes(as_array(all.view(share_begin(i, count, all.views))));
    flats.deviations.col(i) = deviation - deviation.mean();
  }
  const Index above = std::max<Index>(0, detector_row - 1);
  const Index below = std::min(input.detector_rows() - 1, detector_row + 1);
  if (with_slope && below > above) {
    const Line slope = (mean_logarithm(normalized_flats(input, below, how)) -
                        mean_logarithm(normalized_flats(input, above, how))) /
                       static_cast<float>(below - above);
    // A change of the whole row is the air's to level, and is huge at the edge of a slit.
    flats.slope_along_axis = slope - slope.mean();
  }
  return flats;
}

Lines FlatPatterns::of(const RowFlats& flats) const {
  Lines patterns(flats.mean.size(), (along_axis ? 2 : 1) + components.cols());
  patterns.col(0) = low_passed(flats.mean, cutoff);
  if (along_axis) patterns.col(1) = low_passed(flats.slope_along_axis, cutoff);
  if (components.cols() > 0)
    patterns.rightCols(components.cols()) = flats.deviations.matrix().lazyProduct(components);
  return patterns;
}

Line change_of_view(const Lines& patterns, const Eigen::VectorXf& amounts) {
  Line change = patterns.col(0) - shifted(patterns.col(0), amounts[0]);
  for (Index k = 1; k < patterns.cols(); ++k) change += amounts[k] * patterns.col(k);
  return change;
}

Lines change_per_amount(Lines patterns, float shift) {
  constexpr double kStep = 0.25;
  patterns.col(0) =
      (shifted(patterns.col(0), shift - kStep) - shifted(patterns.col(0), shift + kStep)) / (2 * kStep);
  return patterns;
}

Eigen::MatrixXf principal_components(std::span<const Lines> deviations) {
  const Index flats = deviations.front().cols();
  if (flats < 4) return {};
  Eigen::MatrixXd products = Eigen::MatrixXd::Zero(flats, flats);
  double samples = 0;
  for (const Lines& row : deviations) {
    const Eigen::MatrixXd values = row.cast<double>();
    products += values.transpose().lazyProduct(values);
    samples += static_cast<double>(row.rows());
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(products);
  const Eigen::VectorXd& powers = solver.eigenvalues();  // They ascend.
  // Marchenko and Pastur's edge: the greatest power of pure noise.
  const double of_noise = powers[flats / 2] * squared(1 + std::sqrt(static_cast<double>(flats) / samples));
  const Index count = std::min(kMostComponents, (powers.array() > kClearComponent * of_noise).count());
  return (solver.eigenvectors().rightCols(count) / std::sqrt(static_cast<double>(flats))).cast<float>();
}

}  // namespace resqtomo::app
