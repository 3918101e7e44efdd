// The rotation axis, from two independent facts about parallel beams.
//
// Mirror: a view from the opposite side is the mirror image about the axis. That needs a half turn or more,
// but holds for objects that leave the detector. Mass: the centroid of a view moves as center + a cos + b
// sin. That holds for any angles, but needs the whole object in every view.
#include <Eigen/Core>
#include <Eigen/LU>
#include <numbers>

#include "input/statistics.hpp"
#include "resqtomo/app/estimates.hpp"

namespace resqtomo::app {
namespace {

constexpr double kPi = std::numbers::pi;
constexpr double kDegree = kPi / 180;
constexpr double kUnknown = std::numeric_limits<double>::infinity();

/// Views closer than this are averaged, which lowers the noise. It is under a degree, so that steps of
/// exactly one degree stay apart.
constexpr double kMergedAngle = 0.9 * kDegree;

/// A view is compared with mirrored neighbours only if they have this share in its interpolation. With less,
/// the comparison magnifies noise.
constexpr double kLeastMirroredShare = 0.1;

/// Pairs are used if their gap is within a factor of the tightest pair's, or is too small to matter. Beyond
/// `kWidestGap` no view can be interpolated from its neighbours.
constexpr double kGapFactor = 4;
constexpr double kHarmlessGap = 2 * kDegree;
constexpr double kWidestGap = 25 * kDegree;

/// The time of the search is bounded by comparing about this many samples, though never fewer pairs than
/// this.
constexpr Index kComparedSamples = 32'768;
constexpr Index kLeastPairs = 16;

/// The blur's standard deviation over the distance that a point at the detector's width moves between views.
constexpr double kBlurPerMotion = 0.15;

/// Noise under a Gaussian blur is independent over `2 sqrt(pi)` standard deviations. More than
/// `kMostIndependent` samples add no evidence, since errors of the model then outweigh the noise.
constexpr double kIndependentBlurs = 3.5;
constexpr double kMostIndependent = 100;

/// Another centre is a rival if it is this many blurs away, and has this share of the best one's evidence.
constexpr double kRivalDistance = 8;
constexpr double kRivalEvidence = 0.75;

/// The mirror estimate is sure only below this mismatch, where 0 is a perfect match and 1 is noise.
constexpr double kSureMismatch = 0.4;

/// The mass estimate is sure only if the views' sums agree to this share, as they do when none is truncated.
constexpr double kMassVariation = 0.1;

/// Standard errors in columns: an estimate is sure below the first, better than the detector's middle below
/// the second, and a mirror estimate overrules the other below the third.
constexpr double kSureError = 1;
constexpr double kUsefulError = 5;
constexpr double kDecisiveError = 0.15;

/// A tilt is taken if it moves the axis by `kLeastTilt` columns and `kTiltSigmas` times the rows' scatter.
/// Beyond `kSteepSlope`, about 6 degrees, it is rare in a real scan.
constexpr double kLeastTilt = 0.2;
constexpr double kTiltSigmas = 4;
constexpr double kSteepSlope = 0.1;

struct View {
  double angle;
  std::vector<float> values;
};

double wrapped(double angle) { return angle - 2 * kPi * std::floor(angle / (2 * kPi)); }

/// The views in order of angle, with those within a degree of each other averaged.
std::vector<View> merge_views(const Sinogram& sinogram, std::span<const double> angles) {
  const double least = std::ranges::min(angles);
  std::vector<Index> order;
  for (Index v = 0; v < sinogram.views; ++v) {
    const std::span weights(&sinogram.weights[v * sinogram.columns], sinogram.columns);
    if (2 * std::ranges::count(weights, 0.0F) < sinogram.columns) order.push_back(v);
  }
  const auto angle = [&](Index v) { return wrapped(angles[v] - least); };
  std::ranges::stable_sort(order, {}, angle);
  std::vector<View> views;
  for (auto first = order.begin(); first != order.end();) {
    const auto end =
        std::find_if(first, order.end(), [&](Index v) { return angle(v) > angle(*first) + kMergedAngle; });
    const auto count = static_cast<float>(end - first);
    View& view = views.emplace_back(View{0, std::vector<float>(sinogram.columns)});
    for (; first != end; ++first) {
      view.angle += angle(*first) / count;
      for (Index t = 0; t < sinogram.columns; ++t) view.values[t] += sinogram.view(*first)[t] / count;
    }
  }
  return views;
}

/// Two lines that should mirror each other: `straight(t) = mirrored(2 center - t)`.
struct Pair {
  Eigen::VectorXd straight;
  Eigen::VectorXd mirrored;
  double gap;  ///< The product of the angles to its two neighbours, which bounds the error of interpolation.
};

/// Each view's mirror image is one more view, half a turn on. Wherever the two kinds meet, a view should lie
/// between its neighbours in angle. Returns the tightest such conditions, with the terms sorted by kind.
std::vector<Pair> mirror_pairs(const std::vector<View>& views) {
  struct Entry {
    double angle;
    const View* view;
    bool mirrored;
  };
  std::vector<Entry> circle;
  for (const View& view : views) {
    circle.push_back({view.angle, &view, false});
    circle.push_back({wrapped(view.angle + kPi), &view, true});
  }
  std::ranges::stable_sort(circle, {}, &Entry::angle);
  const auto columns = std::ssize(views.front().values);
  std::vector<Pair> pairs;
  for (std::size_t i = 0; i < circle.size(); ++i) {
    const Entry& before = circle[(i + circle.size() - 1) % circle.size()];
    const Entry& after = circle[(i + 1) % circle.size()];
    if (circle[i].mirrored || (!before.mirrored && !after.mirrored)) continue;
    const double behind = wrapped(circle[i].angle - before.angle) + 1e-9;
    const double ahead = wrapped(after.angle - circle[i].angle) + 1e-9;
    const double mirrored_share =
        ((before.mirrored ? ahead : 0) + (after.mirrored ? behind : 0)) / (ahead + behind);
    if (mirrored_share < kLeastMirroredShare) continue;
    Pair pair{Eigen::VectorXd::Zero(columns), Eigen::VectorXd::Zero(columns),
              ahead * behind / mirrored_share};
    const auto add = [&](const Entry& entry, double share) {
      const auto values =
          Eigen::Map<const Eigen::VectorXf>(entry.view->values.data(), columns).cast<double>();
      (entry.mirrored ? pair.mirrored : pair.straight) +=
          (entry.mirrored ? share : -share) / mirrored_share * values;
    };
    add(circle[i], -1);
    add(before, ahead / (ahead + behind));
    add(after, behind / (ahead + behind));
    pairs.push_back(std::move(pair));
  }
  if (pairs.empty()) return pairs;
  const double loosest =
      std::max(kGapFactor * std::ranges::min(pairs, {}, &Pair::gap).gap, kHarmlessGap * kHarmlessGap);
  std::erase_if(pairs, [&](const Pair& pair) { return pair.gap > loosest; });
  const auto kept =
      std::min<Index>(std::ssize(pairs), std::max<Index>(kLeastPairs, kComparedSamples / columns));
  for (Index i = 1; i < kept; ++i) std::swap(pairs[i], pairs[share_begin(i, kept, std::ssize(pairs))]);
  pairs.resize(kept);
  return pairs;
}

Eigen::VectorXd blurred(const Eigen::VectorXd& line, double sigma) {
  const auto reach = static_cast<Index>(3 * sigma);
  const Eigen::ArrayXd offsets =
      Eigen::ArrayXd::LinSpaced(2 * reach + 1, static_cast<double>(-reach), static_cast<double>(reach));
  const Eigen::VectorXd kernel = (-0.5 * (offsets / sigma).square()).exp();
  Eigen::VectorXd result(line.size());
  for (Index t = 0; t < line.size(); ++t) {
    // The window stays symmetric at the ends, where a lopsided one would move slopes.
    const Index r = std::min({reach, t, line.size() - 1 - t});
    const auto taps = kernel.segment(reach - r, 2 * r + 1);
    result[t] = taps.dot(line.segment(t - r, 2 * r + 1)) / taps.sum();
  }
  return result;
}

Eigen::VectorXd running_sums(const Eigen::VectorXd& values) {
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(values.size() + 1);
  std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
  return sums;
}

/// For each `2 center`, the squared difference over the overlap as a share of the variance there: 0 for a
/// perfect match, and about 1 where both lines are noise. Each line's mean is removed, and with it the flux.
Eigen::ArrayXd mismatch(const std::vector<Pair>& pairs, double sigma) {
  const Index n = pairs.front().straight.size();
  Eigen::ArrayXd covariance = Eigen::ArrayXd::Zero(2 * n - 1);
  Eigen::ArrayXd variance = Eigen::ArrayXd::Zero(2 * n - 1);
  for (const Pair& pair : pairs) {
    const Eigen::VectorXd a = blurred(pair.straight, sigma);
    const Eigen::VectorXd b = blurred(pair.mirrored, sigma);
    const Eigen::VectorXd reversed = b.reverse();
    const Eigen::VectorXd a_sums = running_sums(a);
    const Eigen::VectorXd b_sums = running_sums(b);
    const Eigen::VectorXd squares = running_sums(a.cwiseAbs2() + b.cwiseAbs2());
    for (Index s = 0; s < 2 * n - 1; ++s) {
      const Index first = std::max<Index>(0, s - n + 1);
      const Index count = std::min(s, n - 1) - first + 1;
      const double a_sum = a_sums[first + count] - a_sums[first];
      const double b_sum = b_sums[first + count] - b_sums[first];
      const auto samples = static_cast<double>(count);
      covariance[s] +=
          a.segment(first, count).dot(reversed.segment(n - 1 - s + first, count)) - a_sum * b_sum / samples;
      variance[s] += squares[first + count] - squares[first] - (a_sum * a_sum + b_sum * b_sum) / samples;
    }
  }
  // An overlap that holds next to none of the structure proves nothing, however well it matches.
  constexpr double kLeastStructure = 1e-5;
  const double floor = kLeastStructure * variance.maxCoeff() + std::numeric_limits<double>::min();
  return 1 - 2 * covariance / (variance + floor);
}

CenterEstimate by_mirror(const std::vector<View>& views) {
  const auto columns = std::ssize(views.front().values);
  const std::vector<Pair> pairs = mirror_pairs(views);
  const CenterEstimate nothing{0.5 * static_cast<double>(columns - 1), kUnknown, false};
  if (pairs.empty()) return nothing;
  const double gap = std::sqrt(std::ranges::max(pairs, {}, &Pair::gap).gap);
  if (gap > kWidestGap) return nothing;

  // Detail that moves by more than its width between views cannot be interpolated, so it is blurred away.
  const double sigma = std::max(1.0, kBlurPerMotion * gap * static_cast<double>(columns));
  const Eigen::ArrayXd cost = mismatch(pairs, sigma);
  const auto independent = [&](Index s) {
    return static_cast<double>(pairs.size() * (std::min(s, cost.size() - 1 - s) + 1)) /
           (kIndependentBlurs * sigma);
  };
  // The significance of a correlation (Fisher), so that a short overlap must match better than a long one.
  const auto evidence = [&](Index s) {
    return -std::log(std::max(cost[s], 1e-6)) * std::sqrt(std::min(independent(s), kMostIndependent));
  };
  // A centre so near an edge leaves too short an overlap to judge.
  const Index margin = std::max<Index>(6, columns / 40);
  Index best = columns - 1;
  for (Index s = margin; s < cost.size() - margin; ++s) {
    if (cost[s] <= std::min(cost[s - 1], cost[s + 1]) && evidence(s) > evidence(best)) best = s;
  }
  const double curvature = cost[best - 1] - 2 * cost[best] + cost[best + 1];
  if (!(curvature > 0) || cost[best] > std::min(cost[best - 1], cost[best + 1])) return nothing;
  const double offset = 0.5 * (cost[best - 1] - cost[best + 1]) / curvature;
  const double least = std::max(0.0, cost[best] - 0.5 * curvature * offset * offset);

  bool alone = true;  // No distant centre matches nearly as well.
  for (Index s = margin; s < cost.size() - margin; ++s) {
    const bool distant = static_cast<double>(std::abs(s - best)) > kRivalDistance * sigma;
    if (distant && cost[s] <= std::min(cost[s - 1], cost[s + 1]) &&
        evidence(s) > kRivalEvidence * evidence(best))
      alone = false;
  }
  const double error = 0.5 * std::sqrt(2 * least / (curvature * independent(best)));
  return {0.5 * (static_cast<double>(best) + offset), error,
          alone && least < kSureMismatch && error < kSureError};
}

CenterEstimate by_mass(const std::vector<View>& views, const Shadow& shadow, bool doubts_air) {
  const auto columns = std::ssize(views.front().values);
  const auto count = std::ssize(views);
  const CenterEstimate nothing{0.5 * static_cast<double>(columns - 1), kUnknown, false};
  if (count < 4 || shadow.first > shadow.last || shadow.left_edge > 0 || shadow.right_edge > 0)
    return nothing;

  // Columns far from the object hold only noise, which their distance would magnify in the centroid.
  const Index margin = 3 + columns / 50;
  const Index first = std::max<Index>(0, shadow.first - margin);
  const Index width = std::min(columns - 1, shadow.last + margin) - first + 1;
  const Eigen::VectorXd places =
      Eigen::VectorXd::LinSpaced(width, static_cast<double>(first), static_cast<double>(first + width - 1));
  Eigen::MatrixX3d design(count, 3);
  Eigen::VectorXd centroids(count);
  Eigen::ArrayXd masses(count);
  for (Index v = 0; v < count; ++v) {
    const Eigen::VectorXd values =
        Eigen::Map<const Eigen::VectorXf>(&views[v].values[first], width).cast<double>();
    masses[v] = values.sum();
    centroids[v] = values.dot(places) / masses[v];
    design.row(v) << 1, std::cos(views[v].angle), std::sin(views[v].angle);
  }
  if (!(masses.minCoeff() > 0)) return nothing;
  const Eigen::Matrix3d inverse = (design.transpose() * design).inverse();
  const Eigen::Vector3d fit = inverse * (design.transpose() * centroids);
  const Eigen::VectorXd misfit = centroids - design * fit;

  // A misfit that neighbouring views share does not average out: it counts as fewer independent views.
  constexpr double kMostShared = 0.95;  // It keeps the variance finite.
  const double shared = std::clamp(
      misfit.head(count - 1).dot(misfit.tail(count - 1)) / (misfit.squaredNorm() + 1e-30), 0.0, kMostShared);
  const double variance = misfit.squaredNorm() / static_cast<double>(count - 3) * (1 + shared) / (1 - shared);
  const double error = std::sqrt(inverse(0, 0) * variance);
  const bool conserved = (masses - masses.mean()).abs().mean() < kMassVariation * masses.mean();
  if (!std::isfinite(error) || !std::isfinite(fit[0])) return nothing;

  // Stripes and uneven air move all centroids alike, so the misfit does not show them. The air beside the
  // object does: it is taken as a tilt across the shadow.
  const auto air_from = [&](Index column) {
    double sum = 0;
    for (const View& view : views)
      sum += mean(std::span(view.values).subspan(column, std::min(margin, width)));
    return sum / static_cast<double>(count);
  };
  const double tilt = air_from(first) - air_from(first + width - std::min(margin, width));
  const double bias = tilt * squared(static_cast<double>(width)) / (12 * masses.mean());
  return {fit[0], doubts_air ? std::hypot(error, bias) : error, conserved && error < kSureError};
}

}  // namespace

CenterEstimate estimate_center(const Sinogram& sinogram, std::span<const double> angles_radians) {
  return estimate_center(sinogram, angles_radians, true);
}

CenterEstimate estimate_center(const Sinogram& sinogram, std::span<const double> angles_radians,
                               bool doubts_air) {
  const std::vector<View> views = merge_views(sinogram, angles_radians);
  const CenterEstimate middle{0.5 * static_cast<double>(sinogram.columns - 1), kUnknown, false};
  if (views.size() < 2 || sinogram.columns < 8) return middle;
  const CenterEstimate mirror = by_mirror(views);
  const CenterEstimate mass = by_mass(views, find_shadow(sinogram), doubts_air);
  if (mirror.sure != mass.sure) return mirror.sure ? mirror : mass;
  CenterEstimate best = mirror.error < mass.error ? mirror : mass;
  if (!best.sure) return best.error < kUsefulError ? best : middle;
  // Stripes and uneven air move every centroid alike, which no misfit shows. So the mirror wins a dispute.
  const double difference = std::abs(mirror.center - mass.center);
  if (difference > 3 * std::hypot(mirror.error, mass.error) && mirror.error < kDecisiveError) best = mirror;
  constexpr double kAgreementColumns = 3;  // Or this share of a wide detector.
  constexpr double kAgreementShare = 0.01;
  best.sure =
      difference < std::max(kAgreementColumns, kAgreementShare * static_cast<double>(sinogram.columns));
  return best;
}

AxisLine fit_axis(std::span<const double> rows, std::span<const CenterEstimate> estimates,
                  std::optional<double> slope) {
  const bool any_sure = std::ranges::any_of(estimates, &CenterEstimate::sure);
  std::vector<std::size_t> used;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (estimates[i].sure || !any_sure) used.push_back(i);
  }
  // Medians throughout (Theil and Sen), so that one row that was fooled does not move the line.
  const auto line_with = [&](double gradient) {
    std::vector<double> intercepts;
    for (const std::size_t i : used) intercepts.push_back(estimates[i].center - gradient * rows[i]);
    const double center = median(intercepts);
    for (double& intercept : intercepts) intercept = std::abs(intercept - center);
    return std::pair(AxisLine{center, gradient, any_sure}, kSigmaPerMedian * median(intercepts));
  };
  auto [line, scatter] = line_with(slope.value_or(0));
  if (!slope && any_sure && used.size() >= 2) {
    std::vector<double> slopes;
    std::vector<double> errors;
    for (const std::size_t i : used) {
      errors.push_back(estimates[i].error);
      for (const std::size_t j : used) {
        if (rows[j] > rows[i])
          slopes.push_back((estimates[j].center - estimates[i].center) / (rows[j] - rows[i]));
      }
    }
    const auto [tilted, tilted_scatter] = line_with(median(slopes));
    const double tilt = std::abs(tilted.slope * (rows[used.back()] - rows[used.front()]));
    // Any two rows lie on a line, so a steep one needs most of the rows behind it.
    const bool credible =
        std::abs(tilted.slope) < kSteepSlope || (used.size() > 2 && 2 * used.size() > rows.size());
    if (credible && tilt > std::max(kLeastTilt, kTiltSigmas * std::max(tilted_scatter, median(errors))))
      std::tie(line, scatter) = std::pair(tilted, tilted_scatter);
  }
  line.sure = any_sure && scatter < kSureError;
  line.error = std::max(scatter, std::ranges::min(estimates, {}, &CenterEstimate::error).error);
  return line;
}

}  // namespace resqtomo::app
