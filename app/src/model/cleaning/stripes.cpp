#include "model/cleaning/stripes.hpp"

#include "corrections/grouped_rows.hpp"
#include "input/arrays.hpp"
#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

/// Stripes may drift, as the cosines of one and of two half periods over the scan. Only narrow ones do: wide
/// drifts would take up whatever the object does slowly.
constexpr Index kDriftOrders = 2;
constexpr Index kDriftingOctaves = 3;

/// An offset below this share of the object's value per pixel makes a ring that nobody can see.
constexpr double kInvisibleStripe = 0.02;

/// A row has stripes if the odd part is this many times its error, in one of the finest octaves.
constexpr std::array kSignificantLevels{1.8, 2.5, 4.0};

/// In standard deviations: a single stripe stands out from the first, and alone is reason to act from the
/// second.
constexpr float kOutstanding = 3.5F;
constexpr float kOutstandingAlone = 8;
constexpr Index kWidestSingle = 8;

/// Stripes that are long along the axis are taken to have at least this share of the power of shorter ones.
constexpr float kLeastLongerShare = 0.8F;

/// By chance, the local power of a drift reaches this many times its mean.
constexpr float kChanceOfDrift = 3;

/// A wider octave would have too few independent values across the detector to measure its stripes.
Index stripe_octaves(Index columns) {
  constexpr Index kLeastValues = 16;
  constexpr Index kMostOctaves = 8;
  Index count = 1;
  while (columns >> count >= kLeastValues && count < kMostOctaves) ++count;
  return count;
}

/// The object hides wide stripes, so an octave's `measured` variance is held near those of the `finer` ones.
/// It is no less than that of white stripes. The further the last is above those, the less it may fall: on
/// real detectors each octave often has the same.
float plausible_variance(float measured, const std::vector<float>& finer) {
  constexpr float kMostOverLargest = 2;
  if (finer.empty()) return measured;
  if (!(finer.front() > 0)) return 0;
  const auto last = std::ssize(finer) - 1;
  const float over_white = finer.back() / white_share(last) / (finer.front() / white_share(0));
  const float least_share = std::min(1.0F, white_share(last + 1) / white_share(last) * std::sqrt(over_white));
  return std::clamp(measured, least_share * finer.back(), kMostOverLargest * std::ranges::max(finer));
}

Line common_bumps(const Lines& groups, Index reach) {
  Lines bumps(groups.rows(), groups.cols() / 2);
  for (Index i = 0; i < bumps.cols(); ++i)
    bumps.col(i) = sharp_bumps((groups.col(2 * i) + groups.col(2 * i + 1)) / 2, reach);
  return median_line(std::move(bumps));
}

/// One row's search.
class Estimator {
 public:
  Estimator(Index columns, const StripeSearch& search)
      : symmetry_(columns, search.center),
        least_error_(std::max(static_cast<float>(kInvisibleStripe * search.attenuation),
                              std::numeric_limits<float>::epsilon())) {}

  /// Single stripes that stand far above the rest, with the variance that they stand above. They are known
  /// by their shape, in all octaves at once: without them, the columns around are calm. Those around the
  /// shadow of a thin wall are not.
  [[nodiscard]] Measured single_stripes(const Lines& groups) const {
    // A bump of several columns is more likely a wall or a wire if the mirror image has it too.
    const Line narrow = common_bumps(groups, 2);
    const Line wide = common_bumps(groups, kWidestSingle);
    const Symmetry::Parts parts = symmetry_.split({wide, wide.abs()}, wide);
    const Line sizes =
        (2 * narrow.abs() > wide.abs() || 2 * parts.odd.abs() < parts.even.abs()).select(narrow, wide);
    const std::vector<Lines> octaves = split_octaves(groups, 2);
    const Measured finest = Lasting(octaves[0], 0, least_error_).order(0);
    const Line usual = finest.variance.max(static_cast<float>(
                           squared(kSigmaPerMedian * size_quantile(span_of(finest.value))))) /
                       white_share(0);
    const float least = kOutstanding * kOutstanding;
    const Line candidates = (sizes.square() > least * usual).select(sizes, 0);
    if ((candidates == 0).all()) return {candidates, usual};
    const std::vector<Lines> own = split_octaves(candidates, 2);
    const Line next = Lasting(octaves[1], 1, least_error_).order(0).value;
    const Line around =
        local_power(finest.value - own[0], 0, 2) / white_share(0) + 2 * local_power(next - own[1], 0, 2);
    return {(sizes.square() > least * around).select(candidates, 0), usual.max(around)};
  }

  [[nodiscard]] bool shows_stripes(const Lines& groups) const {
    const std::vector<Lines> octaves = split_octaves(groups, std::ssize(kSignificantLevels));
    for (Index j = 0; j < std::ssize(octaves); ++j) {
      const Symmetry::Parts parts = steady_parts(Lasting(octaves[j], j, least_error_));
      if (symmetry_.shows_stripes(parts, j, kSignificantLevels.at(j)) || symmetry_.shows_wear(parts, j))
        return true;
    }
    return false;
  }

  /// The steady offsets of one of some rows. Stripes and the object differ in how far they continue from row
  /// to row, so the rows are taken apart into cosines, and each of those has variances of its own.
  void add_steady(const RowsAround& around, Stripes& stripes) const {
    const auto rows = std::ssize(around.rows);
    const float norm = 1 / std::sqrt(static_cast<float>(rows));
    const auto count = std::ssize(stripes.missed);
    std::vector<float> sums(count);  // Of the stripes' variances in the cosines so far.
    for (Index order = rows - 1; order >= 0; --order) {
      Lines groups = Lines::Zero(around.rows[0].rows(), around.rows[0].cols());
      for (Index z = 0; z < rows; ++z) groups += norm * cosine_over_scan(order, z, rows) * around.rows[z];
      const float share = norm * cosine_over_scan(order, around.own, rows);
      const std::vector<Lines> octaves = split_octaves(std::move(groups), count);
      std::vector<float> variances;
      Line wear = Line::Zero(stripes.offsets.rows());
      for (Index j = 0; j < count; ++j) {
        const Symmetry::Parts parts = steady_parts(Lasting(octaves[j], j, least_error_));
        const float own = plausible_variance(symmetry_.stripe_variance(parts, j), variances);
        sums[j] += own;
        const float variance = variances.emplace_back(
            std::max(own, kLeastLongerShare * sums[j] / static_cast<float>(rows - order)));
        const Measured found = symmetry_.stripes_in(parts, variance + wear, j);
        // A flaw has power in every octave wider than itself, where the object hides it.
        wear = without_octaves(wear + wear_of(parts, variance + wear, j), j + 2);
        stripes.offsets.col(0) += share * found.value;
        stripes.missed[j] += share * share * found.variance;
      }
    }
  }

  /// `groups` are in the order of time.
  void add_drifts(const Lines& groups, Stripes& stripes) const {
    const std::vector<Lines> octaves = split_octaves(groups, kDriftingOctaves);
    for (Index j = 0; j < kDriftingOctaves; ++j) {
      const Lasting lasting(octaves[j], j, least_error_);
      const float steady = symmetry_.stripe_variance(steady_parts(lasting), j);
      for (Index k = 1; k <= kDriftOrders; ++k) {
        const Measured drift = lasting.order(k);
        // An object that moves slowly is in only one of the two parts.
        const Symmetry::Parts parts = symmetry_.split(drift, drift.value);
        const float variance = std::min({steady, variance_beyond_error(symmetry_.sample(parts)),
                                         variance_beyond_error(symmetry_.sample(parts, false))});
        const Line usual = variance + drift.variance;
        const Line of_object = (local_power(drift.value, j, 2) - kChanceOfDrift * usual).max(0);
        stripes.offsets.col(k) += variance / (usual + 2 * of_object) * drift.value;
      }
    }
  }

 private:
  [[nodiscard]] Symmetry::Parts steady_parts(const Lasting& lasting) const {
    Measured steady = lasting.order(0);
    steady.variance += lasting.slow_motion();
    return symmetry_.split(steady, lasting.ends());
  }

  Symmetry symmetry_;
  float least_error_;
};

}  // namespace

void Stripes::subtract_from(Sinogram& sinogram) const {
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    for (Index k = 0; k < offsets.cols(); ++k)
      as_array(sinogram.view(v)) -= cosine_over_scan(k, v, sinogram.views) * offsets.col(k);
  }
}

std::optional<Stripes> find_stripes(const Sinogram& sinogram, const StripeSearch& search) {
  const Index columns = sinogram.columns;
  if (columns < kLeastStripeColumns || sinogram.views < kLeastGroups) return {};
  const Estimator estimator(columns, search);
  const Index count = view_groups(sinogram.views);
  Lines groups = group_means(sinogram, order_by_angle(search.angles_radians), count);
  const Measured single = estimator.single_stripes(groups);
  const bool one_is_enough =
      (single.value.square() > kOutstandingAlone * kOutstandingAlone * single.variance).any();
  if (!search.insists && !one_is_enough && !estimator.shows_stripes(groups.colwise() - single.value))
    return {};

  RowsAround around = search.rows_around ? search.rows_around() : RowsAround();
  if (around.rows.empty()) around.rows = {groups};
  // The other rows get the corrections that this one had.
  const Lines corrections = groups - around.rows[around.own];
  for (Lines& row : around.rows) {
    row += corrections;
    row.colwise() -= estimator.single_stripes(row).value;
  }
  Stripes stripes{Lines::Zero(columns, 1 + kDriftOrders),
                  std::vector<Line>(stripe_octaves(columns), Line::Zero(columns))};
  stripes.offsets.col(0) = single.value;
  estimator.add_steady(around, stripes);
  // The object moves with the angle, but a stripe drifts with time, and views may be taken in any order.
  estimator.add_drifts(group_means(sinogram, in_order(sinogram.views), count).colwise() - single.value,
                       stripes);
  return stripes;
}

double motion_of(const Line& offsets, const Sinogram& sinogram, std::span<const double> angles_radians) {
  constexpr Index kTellingOctaves = 2;
  Lines changes = group_means(sinogram, order_by_angle(angles_radians), kLeastGroups);
  changes.colwise() -= changes.rowwise().mean().eval();
  const std::vector<Lines> moved = split_octaves(std::move(changes), kTellingOctaves);
  const std::vector<Lines> details = split_octaves(offsets, kTellingOctaves);
  const Index inner = offsets.size() - 2;
  std::vector<double> ratios;
  for (Index j = 0; j < kTellingOctaves; ++j) {
    // A pattern that moves a little changes by its own slope.
    const Eigen::VectorXd slope = (details[j].bottomRows(inner) - details[j].topRows(inner)).cast<double>();
    const Eigen::MatrixXd change = moved[j].middleRows(1, inner).cast<double>();
    const double by_chance = change.squaredNorm() * slope.squaredNorm() / static_cast<double>(inner);
    ratios.push_back(by_chance > 0 ? change.transpose().lazyProduct(slope).squaredNorm() / by_chance : 0);
  }
  return std::sqrt(mean(ratios));
}

}  // namespace resqtomo::app
