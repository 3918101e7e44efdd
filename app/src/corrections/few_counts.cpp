#include "corrections/few_counts.hpp"

#include <array>

#include "input/aligned_views.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// In photons. The bias is half a photon over the count, so above the first it is below a 400th. Below the
/// second a weight must not follow the sample's own noise. Below the third a zero is no lost sample, and
/// below the fourth the logarithm is replaced by its tangent.
constexpr float kEnoughPhotons = 200;
constexpr float kNoisyPhotons = 50;
constexpr float kMayBeZero = 12;
constexpr float kTangentPhotons = 6;

/// A sample is compared with those within this many views and columns.
constexpr Index kAround = 2;

/// The noise is measured in runs of this many columns, in about this many views.
constexpr Index kRun = 16;
constexpr Index kProbedViewCount = 32;

/// The variance of a count over its mean. Structure adds to it along the detector and from view to view, so
/// the less of the two is taken.
float counts_per_photon(const Sinogram& raw, std::span<const float> dark, std::span<const Index> order) {
  std::array<std::vector<float>, 2> ratios;
  for (Index place = 1; place + 1 < raw.views; place += 1 + raw.views / kProbedViewCount) {
    const std::array views{raw.view(order[place - 1]), raw.view(order[place]), raw.view(order[place + 1])};
    for (Index first = 1; first + kRun < raw.columns; first += kRun) {
      std::array<double, 2> squares{};
      double sum = 0;
      for (Index t = first; t < first + kRun; ++t) {
        sum += views[1][t] - dark[t];
        squares[0] += squared(views[0][t] - 2 * views[1][t] + views[2][t]);
        squares[1] += squared(views[1][t - 1] - 2 * views[1][t] + views[1][t + 1]);
      }
      if (!(sum > 0 && squares[0] + squares[1] < HUGE_VALF)) continue;
      for (const int way : {0, 1}) ratios.at(way).push_back(static_cast<float>(squares.at(way) / (6 * sum)));
    }
  }
  constexpr float kMeanOverMedian = 1.08F;  // Of such a sum of squares.
  return kMeanOverMedian * std::min(median(ratios[0]), median(ratios[1]));
}

/// The same from the flats, which hold no structure. Without two of them it is infinite.
float counts_per_photon_in(std::span<const float> flats, std::span<const float> dark) {
  const std::size_t columns = dark.size();
  std::vector<float> ratios;
  for (std::size_t first = columns; first + kRun <= flats.size(); first += kRun) {
    double squares = 0;
    double sum = 0;
    for (std::size_t i = first; i < first + kRun; ++i) {
      squares += squared(flats[i] - flats[i - columns]);
      sum += flats[i] - dark[i % columns];
    }
    // A simulated or an averaged flat may have no noise, and then says nothing.
    if (sum > 0 && squares > 0 && squares < HUGE_VALF)
      ratios.push_back(static_cast<float>(squares / (2 * sum)));
  }
  constexpr float kMargin = 1.2F;  // The views' own figure is the better one, where it is free of structure.
  return ratios.empty() ? HUGE_VALF : kMargin * median(ratios);
}

}  // namespace

std::optional<FewCounts> FewCounts::find(const Sinogram& raw, std::span<const float> flats,
                                         std::span<const float> dark, std::span<const Index> order) {
  FewCounts few;
  few.photon_ = std::min(counts_per_photon(raw, dark, order), counts_per_photon_in(flats, dark));
  const float enough = kEnoughPhotons * few.photon_;
  Index dim = 0;
  Index probed = 0;
  for (Index v = 0; v < raw.views; v += 1 + raw.views / kProbedViewCount, probed += raw.columns) {
    for (Index t = 0; t < raw.columns; ++t)
      dim += raw.view(v)[t] > 0 && raw.view(v)[t] - dark[t] < enough ? 1 : 0;
  }
  if (!(few.photon_ > 0) || 1000 * dim <= probed) return std::nullopt;

  few.columns_ = raw.columns;
  few.order_.assign(order.begin(), order.end());
  few.places_.resize(order.size());
  for (Index place = 0; place < raw.views; ++place) few.places_[order[place]] = place;
  few.counts_.resize(raw.values.size());
  for (Index i = 0; i < std::ssize(raw.values); ++i) {
    const float value = raw.values[i];
    const float offset = dark[i % raw.columns];
    // Only a detector without an offset reads zero when it counts nothing.
    const bool lost = value == kNotRecorded || !std::isfinite(value) || (value == 0 && offset > few.photon_);
    few.counts_[i] = lost ? NAN : value - offset;
  }
  return few;
}

void FewCounts::correct(Index view, std::span<const float> beam, std::span<float> integrals,
                        std::span<float> expected) const {
  // Of 1, the count and its square, over the views around this one.
  std::vector<std::array<float, 3>> sums(columns_);
  const Index place = places_[view];
  for (Index p = std::max<Index>(0, place - kAround); p < std::min(std::ssize(order_), place + kAround + 1);
       ++p) {
    for (Index t = 0; t < columns_; ++t) {
      const float count = counts_[order_[p] * columns_ + t];
      if (!std::isnan(count)) sums[t] = {sums[t][0] + 1, sums[t][1] + count, sums[t][2] + count * count};
    }
  }
  for (Index t = 0; t < columns_; ++t) {
    const float own = counts_[view * columns_ + t];
    if (std::isnan(own)) continue;
    if (own > 0) integrals[t] = std::log(beam[t] / (own + photon_ / 2));
    std::array around{-1.0F, -own, -own * own};
    for (Index near = std::max<Index>(0, t - kAround); near < std::min(columns_, t + kAround + 1); ++near)
      std::ranges::transform(around, sums[near], around.begin(), std::plus());
    const float usual = around[1] / around[0];
    const float photons = usual / photon_;
    // Behind an opaque part the mean is lost in the noise, and zeros stay left out.
    constexpr float kMeanSigmas = 2;
    const float variance = (around[2] / around[0] - usual * usual) / around[0];
    if (!(usual > 0 && photons < kNoisyPhotons && usual * usual > kMeanSigmas * kMeanSigmas * variance))
      continue;
    expected[t] = std::log(beam[t] / usual);
    // Under a bright beam, such rays cross something opaque, and are too few to matter.
    if (photons > kMayBeZero || (own <= 0 && beam[t] > kEnoughPhotons * photon_)) continue;
    // The last term makes up for the noise of that mean.
    const float tangent = expected[t] + 1 - own / usual + variance / (2 * usual * usual);
    const float curve = std::log(beam[t] / (std::max(own, 0.0F) + photon_ / 2));
    integrals[t] = std::lerp(curve, tangent, std::clamp(2 - 2 * photons / kTangentPhotons, 0.0F, 1.0F));
  }
}

}  // namespace resqtomo::app
