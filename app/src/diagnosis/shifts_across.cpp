#include "diagnosis/shifts_across.hpp"

#include <Eigen/QR>

#include "diagnosis/matching.hpp"
#include "resqtomo/app/corrections.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

/// Matching ends at this width, after at most this many rounds at each, or when the views move by less than
/// this share of a binned column.
constexpr Index kFinestMatch = 512;
constexpr int kMatchingRounds = 12;
constexpr double kSettledShift = 0.004;

/// The image follows a part of each view's displacement, so a step falls short. It takes this share of the
/// last.
constexpr double kMomentum = 0.5;

/// Matching is kept if it leaves less than this share of the residual. A smaller gain is that of fitting
/// noise.
constexpr double kUsefulMatch = 0.9;

/// A view is in place within this many columns. If this share of the views can be, the others have jumped.
constexpr double kInPlace = 0.25;
constexpr double kLeastInPlace = 0.4;

/// Views seem to jitter if shifts explain this share of their differences, and are this many columns as RMS.
constexpr double kJitterShare = 0.15;
constexpr double kLeastJitter = 0.08;

/// Each view summed over the sinograms.
std::vector<Profile> summed_views(const Bands& bands) {
  std::vector<Profile> views(bands.angles_radians.size(), Profile(bands.sinograms.front().columns));
  for (const Sinogram& sinogram : bands.sinograms) {
    for (Index v = 0; v < sinogram.views; ++v)
      std::ranges::transform(views[v], sinogram.view(v), views[v].begin(), std::plus());
  }
  return views;
}

std::vector<double> centroids(const std::vector<Profile>& views) {
  std::vector<double> places;
  for (const Profile& view : views) {
    const auto values = solver::as_vector(view).cast<double>();
    const auto last = static_cast<double>(values.size() - 1);
    const double place = values.dot(Eigen::VectorXd::LinSpaced(values.size(), 0, last)) / values.sum();
    places.push_back(place >= 0 && place <= last ? place : last / 2);
  }
  return places;
}

std::vector<double> chained_matches(const std::vector<Profile>& views,
                                    std::span<const double> angles_radians) {
  const std::vector<Index> order = order_by_angle(angles_radians);
  std::vector<double> places(views.size());
  for (std::size_t i = 1; i < order.size(); ++i)
    places[order[i]] =
        places[order[i - 1]] + match(edges_of(views[order[i]]), edges_of(views[order[i - 1]])).shift;
  return places;
}

/// Chained matches also follow the object's own motion. Of their steps this keeps only the departures from
/// the running median, and with `jumps_only` just those that stand out.
std::vector<double> without_drift(const std::vector<double>& places, std::span<const double> angles_radians,
                                  bool jumps_only) {
  constexpr Index kDriftParts = 12;  // The drift is what a window of this part of the scan, each way, keeps.
  constexpr double kJumpMedians = 8;
  const std::vector<Index> order = order_by_angle(angles_radians);
  const Index reach = std::max<Index>(3, std::ssize(order) / kDriftParts);
  Profile line(order.size());
  std::ranges::transform(order, line.begin(), [&](Index view) { return static_cast<float>(places[view]); });
  if (jumps_only) {
    std::adjacent_difference(line.begin(), line.end(), line.begin());
    std::ranges::transform(line, running_median(line, reach), line.begin(), std::minus());
    const double least = std::max(kInPlace, kJumpMedians * size_quantile(line));
    for (float& step : line) step = std::abs(step) > least ? step : 0;
    std::partial_sum(line.begin(), line.end(), line.begin());
  } else {
    std::ranges::transform(line, convolved(line, bell_taps(2 * reach, 2 * reach)), line.begin(),
                           std::minus());
  }
  std::vector<double> result(places.size());
  for (std::size_t i = 0; i < order.size(); ++i) result[order[i]] = line[i];
  return result;
}

/// Returns the width of its images, which for a wide sample is several times that of the views.
Index match_to_projections(const Bands& bands, Index width, std::vector<double>& shifts, const Poll& poll) {
  const Bands start = bands.moved_back(shifts);
  const AxisLine axis = start.axis();
  std::vector<std::unique_ptr<QuickSolver>> solvers;
  for (std::size_t b = 0; b < bands.rows.size(); ++b) {
    solvers.push_back(std::make_unique<QuickSolver>(start.sinograms[b], bands.angles_radians,
                                                    axis.center + axis.slope * bands.rows[b], width,
                                                    bands.non_negative));
  }
  const double bin =
      std::ceil(static_cast<double>(start.sinograms.front().columns) / static_cast<double>(width));
  std::vector<double> trial = shifts;
  Eigen::VectorXd step = Eigen::VectorXd::Zero(std::ssize(shifts));
  double first = 0;
  double least = HUGE_VAL;
  std::vector<double> best;
  Index grid = 0;
  for (int round = 0; round < kMatchingRounds; ++round) {
    if (poll) poll();
    const Bands moved = bands.moved_back(trial);
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(step.size());
    double weights = 0;
    double residual = 0;
    for (std::size_t b = 0; b < solvers.size(); ++b) {
      const Fit fit = solvers[b]->fit(moved.sinograms[b]);
      sums += fit.total * solver::as_vector(fit.shifts).cwiseMax(-2 * bin).cwiseMin(2 * bin);
      weights += fit.total;
      residual += fit.moving_residual;
      grid = std::max(grid, fit.grid);
    }
    if (!(weights > 0)) return grid;
    if (round == 0) first = residual;
    if (residual < least) std::tie(least, best) = std::pair(residual, trial);
    step = sums / weights + kMomentum * step;
    if (root_mean_square(step) < kSettledShift * bin) break;
    solver::as_vector(trial) += step;
  }
  if (least < kUsefulMatch * first) shifts = std::move(best);
  return grid;
}

}  // namespace

Bands Bands::moved_back(const std::vector<double>& shifts) const {
  Bands moved = *this;
  for (Sinogram& sinogram : moved.sinograms) sinogram = app::moved_back(std::move(sinogram), shifts);
  return moved;
}

AxisLine Bands::axis() const {
  std::vector<CenterEstimate> estimates;
  for (const Sinogram& sinogram : sinograms) estimates.push_back(estimate_center(sinogram, angles_radians));
  return fit_axis(rows, estimates, std::nullopt);
}

double Bands::residual(const AxisLine& line, Index width) const {
  double sum = 0;
  for (std::size_t b = 0; b < rows.size(); ++b)
    sum += QuickSolver(sinograms[b], angles_radians, line.center + line.slope * rows[b], width, non_negative)
               .fit(sinograms[b])
               .moving_residual;
  return sum;
}

std::vector<double> find_shifts_across(const Bands& bands, Index largest_grid, const Poll& poll) {
  const std::vector<Profile> views = summed_views(bands);
  std::vector<double> shifts;
  double least = HUGE_VAL;
  // An object that leaves the detector hides slow drifts, so the starts that assume none come before the
  // last.
  const std::vector<double> chain = chained_matches(views, bands.angles_radians);
  for (std::vector<double> start :
       {std::vector<double>(views.size()), centroids(views), without_drift(chain, bands.angles_radians, true),
        without_drift(chain, bands.angles_radians, false), chain}) {
    if (poll) poll();
    remove_translation(start, bands.angles_radians, true);
    const Bands moved = bands.moved_back(start);
    if (const double residual = moved.residual(moved.axis(), kQuickWidth);
        shifts.empty() || residual < kUsefulMatch * least)
      std::tie(least, shifts) = std::pair(residual, std::move(start));
  }
  for (Index width = kQuickWidth;; width *= 2) {
    const Index grid = match_to_projections(bands, width, shifts, poll);
    if (width >= std::min(kFinestMatch, bands.sinograms.front().columns) || 2 * grid > largest_grid) break;
  }
  remove_translation(shifts, bands.angles_radians, true);
  return shifts;
}

void remove_translation(std::vector<double>& shifts, std::span<const double> angles_radians, bool with_axis) {
  const auto count = std::ssize(shifts);
  Eigen::MatrixXd design(count, 3);
  for (Index v = 0; v < count; ++v)
    design.row(v) << std::cos(angles_radians[v]), std::sin(angles_radians[v]), with_axis ? 1 : 0;
  const auto rest_after_fitting = [&](const Eigen::VectorXd& used) -> Eigen::VectorXd {
    const Eigen::MatrixXd masked = used.asDiagonal() * design;
    return solver::as_vector(shifts) -
           design * masked.colPivHouseholderQr().solve(used.cwiseProduct(solver::as_vector(shifts)));
  };
  const auto in_place = [](const Eigen::VectorXd& rest) -> Eigen::VectorXd {
    return (rest.array().abs() < kInPlace).cast<double>();
  };
  Eigen::VectorXd best = rest_after_fitting(Eigen::VectorXd::Ones(count));
  // After a jump, the views before it or those after it are still in place. On a tie the first ones win.
  constexpr double kMoreInPlace = 1.2;
  double needed = std::max(kLeastInPlace * static_cast<double>(count), kMoreInPlace * in_place(best).sum());
  for (Index third = 0; third < 3; ++third) {
    Eigen::VectorXd used = Eigen::VectorXd::Zero(count);
    used.segment(third * count / 3, count / 3).setOnes();
    Eigen::VectorXd rest = rest_after_fitting(used);
    if (in_place(rest).sum() < 3) continue;
    rest = rest_after_fitting(in_place(rest));
    if (in_place(rest).sum() < needed) continue;
    needed = kMoreInPlace * in_place(rest).sum();
    best = rest;
  }
  solver::as_vector(shifts) = best;
}

bool seems_to_jitter(const Sinogram& sinogram, std::span<const double> angles_radians) {
  // Fourth differences between views leave little of the object's smooth motion, and all of a jitter.
  constexpr std::array<float, 5> kBend{1, -4, 6, -4, 1};
  constexpr double kBendGain = 70;  // The sum of its squares.
  const std::vector<Index> order = order_by_angle(angles_radians);
  double explained = 0;
  double total = 0;
  std::vector<double> shifts;
  for (std::size_t first = 0; first + kBend.size() <= order.size(); ++first) {
    Eigen::VectorXf bend = Eigen::VectorXf::Zero(sinogram.columns);
    Eigen::VectorXf sum = bend;
    for (std::size_t i = 0; i < kBend.size(); ++i) {
      bend += kBend[i] * solver::as_vector(sinogram.view(order[first + i]));
      sum += solver::as_vector(sinogram.view(order[first + i])) / kBend.size();
    }
    const Index inner = sinogram.columns - 2;
    Eigen::VectorXf slope = (sum.tail(inner) - sum.head(inner)) / 2;
    slope.array() -= slope.mean();
    if (!(slope.squaredNorm() > 0)) continue;
    shifts.push_back(slope.dot(bend.segment(1, inner)) / slope.squaredNorm());
    explained += squared(shifts.back()) * slope.squaredNorm();
    total += (bend.array() - bend.mean()).square().sum();
  }
  return explained > kJitterShare * total && root_mean_square(shifts) > kLeastJitter * std::sqrt(kBendGain);
}

}  // namespace resqtomo::app
