#include "model/cleaning/view_groups.hpp"

#include <Eigen/QR>
#include <numeric>

#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

/// A mean of the middle half of the groups leaves the object's details out, and is this much noisier.
constexpr double kTrimmedNoise = 1.1;

/// Each band is the difference of two blurs, with these reaches.
constexpr std::array<Index, 5> kBandReaches{1, 3, 9, 27, 60};

/// Stripes are in nearly all columns, and an object's edges in some. So `sure_spread` is taken at this
/// quantile of the sizes, which for normal values is the second number of standard deviations.
constexpr double kGateQuantile = 0.3;
constexpr double kGateQuantileSigmas = 0.385;

/// The motion of the object is described by this many cosines over the groups. Only the two finest bands
/// have enough independent values to fit them to.
constexpr Index kMotionOrders = 4;
constexpr std::size_t kBandsWithMotion = 2;

/// A ratio of medians over `n` pairs of columns is uncertain by about `1.2 / sqrt(n)`. It must also clear
/// five times that, which matters on a narrow detector.
constexpr double kLevelUncertainty = 6;

/// The groups' mean, less what resembles their differences. Over a half turn, a tube that is a little off the
/// axis leaves an odd mean too. But it also moves, and in the same pattern, which stripes do not.
Profile motionless_part(const Groups& groups) {
  const Profile average = cosine_part(groups, 0);
  Eigen::MatrixXf motion(average.size(), kMotionOrders);
  for (Index k = 0; k < kMotionOrders; ++k) motion.col(k) = solver::as_vector(cosine_part(groups, k + 1));
  Profile rest = average;
  if (motion.squaredNorm() > 0)
    solver::as_vector(rest) -= motion * motion.colPivHouseholderQr().solve(solver::as_vector(average));
  return rest;
}

}  // namespace

Profile band_taps(std::size_t band) {
  const Index half = kBandReaches[band + 1];
  Profile taps = bell_taps(kBandReaches[band], half);
  std::ranges::transform(taps, bell_taps(half, half), taps.begin(), std::minus());
  return taps;
}

Groups group_means(const Sinogram& sinogram, const std::vector<Index>& order) {
  Groups groups;
  for (Index g = 0; g < kGroups; ++g) {
    const Index begin = share_begin(g, kGroups, sinogram.views);
    const Index end = share_begin(g + 1, kGroups, sinogram.views);
    groups[g].resize(sinogram.columns);
    for (Index i = begin; i < end; ++i)
      std::ranges::transform(groups[g], sinogram.view(order[i]), groups[g].begin(), std::plus());
    for (float& sum : groups[g]) sum /= static_cast<float>(end - begin);
  }
  return groups;
}

Profile cosine_part(const Groups& groups, Index order) {
  Profile coefficients(groups[0].size());
  for (Index g = 0; g < kGroups; ++g) {
    const double phase =
        std::numbers::pi * static_cast<double>(order) * (static_cast<double>(g) + 0.5) / kGroups;
    const auto factor = static_cast<float>((order > 0 ? std::numbers::sqrt2 : 1) / kGroups * std::cos(phase));
    for (std::size_t t = 0; t < coefficients.size(); ++t) coefficients[t] += factor * groups[g][t];
  }
  return coefficients;
}

Common::Common(const Groups& groups, double least_error) {
  for (std::size_t t = 0; t < groups[0].size(); ++t) {
    std::array<float, kGroups> values{};
    for (Index g = 0; g < kGroups; ++g) values[g] = groups[g][t];
    std::ranges::sort(values);
    const double average = mean(values);
    double sum = 0;
    for (const float one : values) sum += squared(one - average);
    value.push_back(static_cast<float>(mean(std::span(values).subspan(kGroups / 4, kGroups / 2))));
    error.push_back(
        static_cast<float>(std::max(kTrimmedNoise * std::sqrt(sum / (kGroups - 1) / kGroups), least_error)));
  }
}

Band::Band(const Groups& groups, std::size_t index, double center, double least_error)
    : taps(band_taps(index)) {
  const auto columns = std::ssize(groups[0]);
  datasets::Interval paired = mirrored_columns(columns, center);
  // With the axis at the detector's edge nothing has a mirror image, and the median must leave rings out.
  const bool has_odd_part = paired.count >= kLeastStripeColumns;
  if (!has_odd_part) paired = {0, columns};
  Groups odd;
  for (Index g = 0; g < kGroups; ++g) {
    filtered[g] = convolved(groups[g], taps);
    const Profile opposite = mirrored(filtered[g], center);
    for (Index t = paired.first; t < paired.first + paired.count; ++t)
      odd[g].push_back(has_odd_part ? (filtered[g][t] - opposite[t]) / std::numbers::sqrt2_v<float>
                                    : filtered[g][t]);
  }
  const Common common(odd, least_error);
  const Profile still = index < kBandsWithMotion ? motionless_part(odd) : common.value;
  const auto size = [&](double share) {
    return std::min(size_quantile(common.value, share), size_quantile(still, share));
  };
  spread = kSigmaPerMedian * size(0.5);
  sure_spread = size(kGateQuantile) / kGateQuantileSigmas;
  noise = size_quantile(common.error);
  least_level = 1 + kLevelUncertainty / std::sqrt(static_cast<double>(paired.count) / 2);
}

double Band::gain(Index reach) const {
  double sum = 0;
  for (Index i = 0; i < std::ssize(taps); ++i) {
    for (Index j = std::max<Index>(0, i - reach); j < std::min(std::ssize(taps), i + reach); ++j)
      sum += taps[i] * taps[j] * bell(static_cast<double>(i - j), static_cast<double>(reach));
  }
  return sum;
}

}  // namespace resqtomo::app
