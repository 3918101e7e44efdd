#include "model/cleaning/lasting.hpp"

#include <cmath>
#include <numbers>

namespace resqtomo::app {
namespace {

constexpr int kReweightings = 2;

/// The error of an order is measured on this many of the next.
constexpr Index kOrdersForError = 4;

/// A group with this many times the usual power has half the weight.
constexpr float kHalfWeightPower = 2;

/// The weights hide some of the object, and its power falls with the order. `scripts/benchmark rings` sets
/// it.
constexpr float kErrorFactor = 1.5F;

/// Over a half turn, a sine's mean has this many times the power of its order 2. By chance, that order has up
/// to the second number of times the power of the next ones.
constexpr float kMeanPerBend = 4.5F;
constexpr float kChanceOfBend = 2;

}  // namespace

float cosine_over_scan(Index order, Index step, Index count) {
  const double time = (static_cast<double>(step) + 0.5) / static_cast<double>(count);
  return order == 0 ? 1
                    : static_cast<float>(std::numbers::sqrt2 *
                                         std::cos(std::numbers::pi * static_cast<double>(order) * time));
}

Line local_power(const Line& values, Index octave, Index spread) {
  return without_octaves(values.square(), octave + spread);
}

Lasting::Lasting(const Lines& groups, Index octave, float least_error)
    : coefficients_(groups.rows(), kLeastGroups),
      ends_((groups.leftCols(1) + groups.rightCols(1)) / 2),
      octave_(octave),
      least_variance_(least_error * least_error) {
  Line mean = median_line(groups);
  Lines weights;
  for (int pass = 0; pass < kReweightings; ++pass) {
    const Lines power = without_octaves((groups.colwise() - mean).square(), octave + 2);
    const Line usual = kHalfWeightPower * median_line(power) + least_variance_;
    weights = (power.colwise() / usual + 1).inverse();
    weights.colwise() /= weights.rowwise().sum().eval();
    mean = (weights * groups).rowwise().sum();
  }
  Eigen::MatrixXf cosines(groups.cols(), kLeastGroups);
  for (Index k = 0; k < kLeastGroups; ++k) {
    for (Index g = 0; g < groups.cols(); ++g) cosines(g, k) = cosine_over_scan(k, g, groups.cols());
  }
  const Lines weighted = weights * (groups.colwise() - mean);
  coefficients_ = weighted.matrix().lazyProduct(cosines);
  coefficients_.col(0) = mean;
}

Line Lasting::power(Index first, Index count) const {
  return without_octaves(coefficients_.middleCols(first, count).square().rowwise().mean(), octave_ + 2);
}

Measured Lasting::order(Index k) const {
  // The stripes' own drift is in the first two orders. It does little to their mean, but would hide itself.
  const Index first = k == 0 ? 1 : 3;
  Measured measured{coefficients_.col(k),
                    (kErrorFactor * power(first, kOrdersForError)).max(least_variance_)};
  // The octaves reflect the views at the detector's ends, where any slope then makes a lasting kink.
  const Index columns = coefficients_.rows();
  const Index kink = std::min(Index{2} << octave_, columns / 4);
  if (k == 0 && kink > 0) {
    measured.variance.head(kink) += measured.value.head(kink).square().maxCoeff();
    measured.variance.tail(kink) += measured.value.tail(kink).square().maxCoeff();
  }
  return measured;
}

Line Lasting::slow_motion() const {
  return kMeanPerBend * (power(2, 1) - kChanceOfBend * power(3, kOrdersForError)).max(0);
}

}  // namespace resqtomo::app
