#include "model/cleaning/symmetry.hpp"

#include "input/arrays.hpp"
#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

/// By chance, the local power of a part reaches this many times its mean. The even part is judged over twice
/// as many columns. `scripts/benchmark rings` sets these and the next.
constexpr float kChanceOfOdd = 4;
constexpr float kChanceOfEven = 2.5F;

/// The object's power is in few columns, so it is this many times their local mean.
constexpr float kOddPeak = 2;
constexpr float kEvenPeak = 4;

/// A wider octave has too few independent values to tell a worn place from the object.
constexpr Index kWornOctaves = 5;

/// The share of an odd part that is stripes, if the ends of the scan hold so much of it. They hold all of a
/// stripe. But they see the object from opposite sides, so its odd part nearly cancels in their sum.
float share_of_stripes(float held) {
  constexpr float kOfObject = 0.3F;
  constexpr float kOfStripes = 0.9F;
  return std::clamp((held - kOfObject) / (kOfStripes - kOfObject), 0.0F, 1.0F);
}

/// Where the odd part is stronger than usual, the detector is worn or the object moves only a little.
Line odd_excess(const Symmetry::Parts& parts, const Line& variance, Index octave) {
  return (2 * local_power(parts.odd, octave, 2) - kChanceOfOdd * (variance + parts.variance)).max(0);
}

/// The share of the odd part's local power that is stripes.
Line worn_share(const Symmetry::Parts& parts, Index octave) {
  if (octave >= kWornOctaves) return Line::Zero(parts.odd.size());
  const Line power = local_power(parts.odd, octave, 2).max(std::numeric_limits<float>::min());
  const Line held = without_octaves(parts.odd * parts.odd_at_ends, octave + 2) / power;
  return held.unaryExpr(&share_of_stripes).square();
}

}  // namespace

Symmetry::Symmetry(Index columns, double center)
    : center_(center), paired_(mirrored_columns(columns, center)) {
  if (paired_.count < kLeastStripeColumns) paired_ = {0, 0};
}

Line Symmetry::mirror(const Line& line) const {
  const Profile opposite = mirrored(span_of(line), center_);
  Line result = line;
  result.segment(paired_.first, paired_.count) = as_array(opposite).segment(paired_.first, paired_.count);
  return result;
}

Symmetry::Parts Symmetry::split(const Measured& line, const Line& ends) const {
  const Line opposite = mirror(line.value);
  return {(line.value + opposite) / 2, (line.value - opposite) / 2,
          (line.variance + mirror(line.variance).max(0)) / 2, (ends - mirror(ends)) / 2};
}

Measured Symmetry::sample(const Parts& parts, bool odd) const {
  if (paired_.count == 0) return {parts.even, parts.variance};
  return {std::numbers::sqrt2_v<float> * (odd ? parts.odd : parts.even).segment(paired_.first, paired_.count),
          parts.variance.segment(paired_.first, paired_.count)};
}

Measured Symmetry::stripes_in(const Parts& parts, const Line& variance, Index octave) const {
  const Line excess = odd_excess(parts, variance, octave);
  const Line worn = worn_share(parts, octave);
  const Line stripes = variance + worn * excess;
  const Line usual = stripes + parts.variance + kOddPeak * (1 - worn) * excess;
  Line scale = Line::Ones(variance.size());  // From the power of a part to that of a whole line.
  scale.segment(paired_.first, paired_.count) = 2;
  const Line expected = usual.max(2 * local_power(parts.odd, octave, 3));
  const Line rings =
      kEvenPeak * (scale * local_power(parts.even, octave, 3) - kChanceOfEven * expected).max(0);
  return {stripes * (parts.odd / usual + parts.even / (usual + rings)), stripes * (1 - stripes / usual)};
}

Line wear_of(const Symmetry::Parts& parts, const Line& variance, Index octave) {
  return worn_share(parts, octave) * odd_excess(parts, variance, octave);
}

float variance_beyond_error(const Measured& sample) {
  constexpr int kSteps = 8;
  constexpr float kMostPower = 7;  // Over the expected one. It takes 1.5% from normal values.
  const Eigen::ArrayXd power = sample.value.cast<double>().square();
  double variance = squared(kSigmaPerMedian * size_quantile(span_of(sample.value)));
  // Fisher's scoring of the likelihood. It listens most to the columns where the object is calmest.
  for (int step = 0; step < kSteps; ++step) {
    const Eigen::ArrayXd expected = variance + sample.variance.cast<double>();
    const Eigen::ArrayXd weights = expected.square().inverse();
    variance = std::max(
        0.0, variance + (weights * (power.min(kMostPower * expected) - expected)).sum() / weights.sum());
  }
  return static_cast<float>(variance);
}

std::pair<float, float> Symmetry::held_at_ends(const Parts& parts, Index octave) const {
  if (paired_.count == 0) return {1, 0};
  const Measured odd = sample(parts);
  const Line ends = std::numbers::sqrt2_v<float> * parts.odd_at_ends.segment(paired_.first, paired_.count);
  // A regression in which no column counts for much more than the usual ones.
  const Line weights =
      odd.value / (odd.value.square() + kChanceOfOdd * (variance_beyond_error(odd) + odd.variance));
  const float norm = (weights * odd.value).sum();
  if (!(norm > 0)) return {0, 1};
  const float held = (weights * ends).sum() / norm;
  // Each column is there twice, and those closer than the octave's detail are not independent.
  const float scatter =
      std::ldexp((weights * (ends - held * odd.value)).square().sum(), static_cast<int>(octave) + 1);
  return {held, std::sqrt(scatter) / norm};
}

float Symmetry::stripe_variance(const Parts& parts, Index octave) const {
  const auto [held, error] = held_at_ends(parts, octave);
  return share_of_stripes(held + error / 2) * variance_beyond_error(sample(parts));
}

bool Symmetry::shows_wear(const Parts& parts, Index octave) const {
  constexpr float kClearPower = 16;
  const Line power = worn_share(parts, octave) * local_power(parts.odd, octave, 2);
  // An axis that is a little wrong makes a tube's shadow a little odd.
  return (2 * power > kClearPower * parts.variance &&
          kChanceOfEven * power > local_power(parts.even, octave, 2))
      .any();
}

bool Symmetry::shows_stripes(const Parts& parts, Index octave, double level) const {
  // Stripes are in nearly all columns, and an object's edges in some, so the smallest values tell. Over `n`
  // independent ones their spread is uncertain by about `1.2 / sqrt(n)`, and it must clear four times as
  // much.
  constexpr double kUncertainty = 5;
  const Measured odd = sample(parts);
  const double size = spread_of_least(span_of(odd.value / odd.variance.sqrt()));
  const double least = 1 + kUncertainty / std::sqrt(static_cast<double>(odd.value.size() >> (octave + 1)));
  return size > std::max(level, least) && share_of_stripes(held_at_ends(parts, octave).first) > 0.5F;
}

}  // namespace resqtomo::app
