#include "model/cleaning/stripes.hpp"

#include "model/cleaning/strong_stripes.hpp"

namespace resqtomo::app {
namespace {

constexpr std::size_t kScales = kStripeReaches.size();

/// Without stripes the odd part over its standard error is about 1 in the two finest bands. From these ratios
/// the stripes count. The second is high because round objects beside the axis reach 7 in that band.
constexpr std::array<double, 2> kSignificantLevels{2, 7.5};

/// From this many standard deviations one column is a strong stripe or a true ring.
constexpr double kOutstanding = 3;

/// The object hides wide stripes, so the variance of each wider pattern is kept near that of the finer ones,
/// as it is on real detectors: at least this share of the last, and at most this many times the largest.
constexpr double kLeastWiderShare = 0.7;
constexpr double kMostWiderFactor = 2;

/// A worn part of a scintillator has stronger stripes of every width. They are compared over this many
/// columns.
constexpr Index kWornReach = 24;

/// Stripes are always allowed to drift by this share of their variance, and never by more than all of it.
constexpr double kLeastDrift = 0.02;

/// An offset below this share of the object's value per pixel makes a ring that nobody can see.
constexpr double kInvisibleStripe = 0.02;

/// A stripe of one or two columns is at least this strong in the finest band, over the next. An edge is not.
constexpr float kNarrowStripe = 0.8F;

/// In a true ring's shadow, an offset is held to this many standard deviations of the narrow stripes. More is
/// the error of square pixels, which cannot draw a thin wall.
constexpr float kMostOnRing = 1.5F;

/// The sharp part of the offsets is what a running median of this reach takes from them.
constexpr Index kSharpReach = 8;

/// The variance that the finest pattern drifts by in one order, over its own.
double measure_drift(const Band& finest, const Groups& in_time, Index order, double least_error) {
  const auto spread = [&](Index k) { return kSigmaPerMedian * size_quantile(cosine_part(in_time, k)); };
  // An order above those of the drift shows what the noise and the object add to each.
  const double usual = kSignificantLevels[0] * std::max(least_error, spread(kDriftOrders + 1));
  const double steady = std::max(squared(least_error), squared(finest.spread) - squared(finest.noise));
  return std::clamp((squared(spread(order)) - squared(usual)) / steady, kLeastDrift, 1.0);
}

/// The variance of each pattern over the whole detector.
std::array<double, kScales> measure_patterns(const std::vector<Band>& bands) {
  std::array<double, kScales> variances{};
  for (std::size_t j = 0; j < kScales; ++j) {
    const Band& band = bands[j];
    double excess = squared(band.spread) - squared(band.noise);
    for (std::size_t i = 0; i < j; ++i) excess -= band.gain(kStripeReaches[i]) * variances[i];
    const double least = j == 0 ? 0 : kLeastWiderShare * variances[j - 1];
    const double most = j == 0 ? HUGE_VAL : kMostWiderFactor * std::ranges::max(variances);
    variances[j] = std::clamp(excess / band.gain(kStripeReaches[j]), least, most);
  }
  return variances;
}

/// How many times the usual variance the narrow stripes have around each column, if that is clearly more
/// than 1.
Profile wear(const Common& finest, double usual) {
  Profile excess(finest.value.size());
  for (std::size_t t = 0; t < excess.size(); ++t)
    excess[t] = static_cast<float>(std::max(0.0, squared(finest.value[t]) - squared(finest.error[t])));
  // The median of a normal value's square is 0.45 of its variance, and over so few columns it may be twice
  // that.
  constexpr double kUsualMedian = 0.9;
  Profile factors = running_median(excess, kWornReach);
  for (float& factor : factors)
    factor = usual > 0 ? std::max(1.0F, static_cast<float>(factor / (kUsualMedian * usual))) : 1;
  return factors;
}

/// Stripes are as much antisymmetric about the axis as symmetric. So where the symmetric part of some offsets
/// has many times the energy of the other, the excess is the shadow of a tube or of layers.
Profile excess_of_symmetry(const Profile& offsets, double center) {
  constexpr float kMostSymmetry = 3;  // It gave the least error on the gallery's striped scans.
  constexpr Index kNear = 5;
  constexpr Index kFar = 32;
  const auto [first, count] = mirrored_columns(std::ssize(offsets), center);
  Profile excess(offsets.size());
  if (count < 2) return excess;
  const Profile opposite = mirrored(offsets, center);
  Profile even(count);
  Profile odd(count);
  for (Index i = 0; i < count; ++i) {
    even[i] = static_cast<float>(squared((offsets[first + i] + opposite[first + i]) / 2));
    odd[i] = static_cast<float>(squared((offsets[first + i] - opposite[first + i]) / 2));
  }
  const Profile symmetric = convolved(even, bell_taps(kNear, kNear));
  const Profile near = convolved(odd, bell_taps(kNear, kNear));
  const Profile far = convolved(odd, bell_taps(kFar, kFar));
  for (Index i = 0, t = first; i < count; ++i, ++t) {
    const float allowed = kMostSymmetry * std::max(near[i], far[i]);
    if (symmetric[i] > allowed) excess[t] = (offsets[t] + opposite[t]) / 2 * (1 - allowed / symmetric[i]);
  }
  return excess;
}

}  // namespace

Stripes measure_stripes(const Sinogram& sinogram, std::span<const double> angles_radians, double center,
                        double attenuation) {
  const Index columns = sinogram.columns;
  if (columns < kLeastStripeColumns || sinogram.views < kGroups) return {};
  const double least_error =
      std::max<double>(kInvisibleStripe * attenuation, std::numeric_limits<float>::epsilon());
  Groups groups = group_means(sinogram, order_by_angle(angles_radians));
  const auto [peeled, outstanding] = peel_strong_stripes(groups, center, least_error);
  Stripes stripes{.significant = outstanding, .first_guess = peeled, .true_rings = Profile(columns)};
  std::vector<Band> bands;
  std::vector<Common> means;
  for (std::size_t j = 0; j < kScales; ++j)
    means.emplace_back(bands.emplace_back(groups, j, center, least_error).filtered, least_error);

  const std::array<double, kScales> variances = measure_patterns(bands);
  // The object moves with the angle, but a stripe drifts with time, and views may be taken in any order.
  Groups in_time = group_means(sinogram, in_order(sinogram.views));
  for (Profile& group : in_time) group = convolved(group, bands[0].taps);
  for (Index k = 0; k < kDriftOrders; ++k)
    stripes.drifts[k] = measure_drift(bands[0], in_time, k + 1, least_error);
  for (std::size_t j = 0; j < kSignificantLevels.size(); ++j)
    stripes.significant = stripes.significant || bands[j].exceeds(kSignificantLevels[j]);
  const datasets::Interval paired = mirrored_columns(columns, center);
  const Profile finest = largest_nearby(means[0].value);
  const Profile next = largest_nearby(means[1].value);
  const Profile worn = wear(means[0], squared(bands[0].spread));
  for (std::size_t j = 0; j < kScales; ++j) {
    double ordinary = 0;  // The variance that ordinary stripes have in this band.
    for (std::size_t i = 0; i <= j; ++i) ordinary += bands[j].gain(kStripeReaches[i]) * variances[i];
    const Common& common = means[j];
    const Profile opposite = mirrored(common.value, center);
    Profile strong(columns);  // The variance of a stripe that stands out, in this band.
    Profile even(columns);
    for (Index t = 0; t < columns; ++t) {
      const float size = std::abs(common.value[t]);
      // Without a mirror image only its shape can tell a stripe from a ring.
      const bool has_mirror = t >= paired.first && t < paired.first + paired.count;
      even[t] = has_mirror ? mirrored_size(common.value, opposite, t, 1)
                           : (finest[t] > kNarrowStripe * next[t] ? 0 : size);
      const double usual = std::max(worn[t] * ordinary, squared(common.error[t]));
      const double lopsided = squared(size - even[t]);
      if (j < kSignificantLevels.size())
        strong[t] = static_cast<float>(std::max(0.0, lopsided - squared(kOutstanding) * usual));
    }
    const Profile strong_nearby = largest_nearby(strong);
    const double gain = bands[j].gain(kStripeReaches[j]);
    for (Index t = 0; t < columns; ++t) {
      stripes.variances[j].push_back(
          static_cast<float>(worn[t] * variances[j] +
                             (j == 0 ? strong[t] / gain + squared(peeled[t]) : strong_nearby[t] / gain)));
      const double expected = worn[t] * ordinary;
      const double noise = squared(common.error[t]);
      const bool ring = squared(even[t]) > squared(kOutstanding) * (expected + noise);
      if (ring && j == 0) stripes.true_rings[t] = 1;
      const double signal = expected + strong_nearby[t];
      if (!ring) stripes.first_guess[t] += static_cast<float>(common.value[t] * signal / (signal + noise));
    }
  }
  // A ring that shows on one side of the axis is on the other too.
  const Profile marks = stripes.true_rings;
  for (Index t = paired.first; t < paired.first + paired.count; ++t)
    stripes.true_rings[t] = std::max(marks[t], marks[std::lround(2 * center - static_cast<double>(t))]);
  stripes.true_rings = convolved(largest_nearby(stripes.true_rings), bell_taps(3, 2));
  return stripes;
}

double motion_of(const Profile& offsets, const Sinogram& sinogram, std::span<const double> angles_radians) {
  constexpr std::array<std::size_t, 2> kTellingBands{0, 1};
  const Groups groups = group_means(sinogram, order_by_angle(angles_radians));
  const Profile average = cosine_part(groups, 0);
  std::vector<double> ratios;
  for (const std::size_t band : kTellingBands) {
    // A pattern that moves a little changes by its own slope.
    const Profile taps = band_taps(band);
    const Profile detail = convolved(offsets, taps);
    Profile slope(detail.size());
    for (std::size_t t = 1; t + 1 < detail.size(); ++t) slope[t] = detail[t + 1] - detail[t - 1];
    double along_slope = 0;
    double by_chance = 0;
    for (Profile change : groups) {
      std::ranges::transform(change, average, change.begin(), std::minus());
      change = convolved(change, taps);
      along_slope += squared(std::inner_product(change.begin(), change.end(), slope.begin(), 0.0));
      by_chance +=
          squared(root_mean_square(change) * root_mean_square(slope)) * static_cast<double>(slope.size());
    }
    ratios.push_back(by_chance > 0 ? along_slope / by_chance : 0);
  }
  return std::sqrt(mean(ratios));
}

Profile part_of_the_object(const Stripes& stripes, const Profile& offsets, double center) {
  const datasets::Interval paired = mirrored_columns(std::ssize(offsets), center);
  Profile sharp = running_median(offsets, kSharpReach);
  std::ranges::transform(offsets, sharp, sharp.begin(), std::minus());
  const Profile opposite = mirrored(sharp, center);
  const Profile& variances = stripes.variances[0];
  const Profile nearby = largest_nearby(variances);
  Profile part(offsets.size());
  for (Index t = 0; t < std::ssize(part); ++t) {
    float own = 0;  // What is kept as a stripe.
    if (t >= paired.first && t < paired.first + paired.count) {
      // The side with the stronger stripes is the likelier cause of a difference between the two.
      const float both = nearby[t] + nearby[std::lround(2 * center - static_cast<double>(t))];
      const float limit = kMostOnRing * std::sqrt(variances[t]);
      own = both > 0 ? std::clamp((sharp[t] - opposite[t]) * nearby[t] / both, -limit, limit) : 0;
    }
    part[t] = (sharp[t] - own) * stripes.true_rings[t];
  }
  Profile rest(offsets.size());
  std::ranges::transform(offsets, part, rest.begin(), std::minus());
  std::ranges::transform(part, excess_of_symmetry(rest, center), part.begin(), std::plus());
  return part;
}

}  // namespace resqtomo::app
