#include "diagnosis/span.hpp"

#include <fmt/format.h>

#include "input/profiles.hpp"
#include "resqtomo/app/corrections.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

constexpr std::array<Index, 5> kSpans{180, 360, 540, 720, 1080};

/// Another span beats a half turn, and a fitted one the usual ones, if it leaves less than this share of the
/// RMS residual.
constexpr double kBetterSpan = 0.9;

/// The object's motion is measured over about this many degrees at each end of the scan.
constexpr double kMotionDegrees = 3;

/// The two measures of that motion must have this correlation, or it is lost in the noise.
constexpr double kLeastAgreement = 0.3;

/// With few views a step is wide, and the fit itself tells the two ends apart: by this share of the RMS
/// residual.
constexpr double kBetterEnd = 0.97;

/// Instruments step by round numbers of degrees, and such a step is taken if it fits this nearly as well.
constexpr std::array kRoundSteps{0.05, 0.1, 0.12, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6,
                                 0.75, 0.9, 1.0,  1.5, 2.0,  2.5, 3.0, 4.0, 5.0};
constexpr double kRoundStepFits = 1.05;

/// The number of views after which they best repeat as mirror images, about any centre. Past a half turn the
/// fit has too narrow a minimum to be found by steps.
std::optional<double> views_per_half_turn(const Sinogram& sinogram) {
  constexpr Index kComparedViews = 3;
  const Sinogram small = bin({&sinogram, 1}, (sinogram.columns + kQuickWidth - 1) / kQuickWidth);
  const Index columns = small.columns;
  std::optional<double> best;
  double least = HUGE_VAL;
  for (Index lag = small.views / 4; lag + kComparedViews <= small.views; ++lag) {
    for (Index sum = 3 * columns / 4; sum < 5 * columns / 4; ++sum) {
      const Index first = std::max<Index>(0, sum - columns + 1);
      const Index end = std::min(columns, sum + 1);
      double squares = 0;
      for (Index i = 0; i < kComparedViews; ++i) {
        const Index view = i * (small.views - 1 - lag) / (kComparedViews - 1);
        for (Index t = first; t < end; ++t)
          squares += squared(small.view(view)[t] - small.view(view + lag)[sum - t]);
      }
      if (const double mismatch = squares / static_cast<double>(end - first); mismatch < least)
        std::tie(least, best) = std::pair(mismatch, static_cast<double>(lag));
    }
  }
  return best;
}

/// Goes downhill from the best of the usual span and the `starts`.
template <typename Try>
TriedSpan fit_span(const TriedSpan& usual, const std::vector<double>& starts, Index steps, Try try_span) {
  constexpr double kFirstFactor = 1.04;
  constexpr double kLastFactor = 1.001;
  constexpr int kMostSteps = 30;
  TriedSpan best = usual;
  const auto consider = [&](double degrees, double slack = 1) {
    TriedSpan other = try_span(degrees);
    const bool is_better = other.fit.moving_unexplained() < slack * best.fit.moving_unexplained();
    if (is_better) best = std::move(other);
    return is_better;
  };
  for (const double degrees : starts) consider(degrees);
  double factor = kFirstFactor;
  for (int step = 0; step < kMostSteps && factor > kLastFactor; ++step) {
    const double middle = best.span.degrees;
    if (consider(middle * factor) || consider(middle / factor)) continue;
    if (middle == usual.span.degrees) return best;
    factor = std::pow(factor, 0.4);
  }
  const auto off = [&](double step) {
    return std::abs(std::log(step * static_cast<double>(steps) / best.span.degrees));
  };
  if (const double step = std::ranges::min(kRoundSteps, {}, off); off(step) < std::log(kFirstFactor))
    consider(step * static_cast<double>(steps), kRoundStepFits);
  return best;
}

}  // namespace

std::string Span::text() const { return fmt::format("0{}{:g}", includes_end ? ".." : ":", degrees); }

std::vector<double> Span::radians(const std::vector<Index>& views, Index recorded) const {
  const double step =
      datasets::to_radians(degrees) / static_cast<double>(includes_end ? recorded - 1 : recorded);
  std::vector<double> angles(views.size());
  std::ranges::transform(views, angles.begin(), [&](Index view) { return step * static_cast<double>(view); });
  return angles;
}

std::vector<TriedSpan> try_spans(const Sinogram& sinogram, const std::vector<Index>& views, Index recorded,
                                 std::optional<double> center, bool non_negative, bool any_span) {
  std::vector<TriedSpan> tried;
  for (const Index degrees : kSpans) {
    Span span{static_cast<double>(degrees)};
    if (std::ssize(views) == recorded && std::ranges::is_sorted(views)) {
      const double axis = center ? *center : estimate_center(sinogram, span.radians(views, recorded)).center;
      span.includes_end = includes_end(sinogram, degrees, axis);
    }
    tried.push_back({span, quick_fit(sinogram, span.radians(views, recorded), center, non_negative)});
  }
  std::ranges::stable_sort(tried, {}, [](const TriedSpan& one) {
    return one.fit.moving_unexplained() * (one.span.degrees == Span().degrees ? kBetterSpan : 1);
  });
  const Span other{tried.front().span.degrees, !tried.front().span.includes_end};
  Fit fit = quick_fit(sinogram, other.radians(views, recorded), center, non_negative);
  if (fit.moving_unexplained() < kBetterEnd * tried.front().fit.moving_unexplained())
    tried.front() = {other, std::move(fit)};
  if (!any_span) return tried;
  std::vector<double> starts;
  if (tried.front().fit.leaves_something()) starts = {90, 110, 130, 155};
  if (const auto lag = std::ranges::is_sorted(views) ? views_per_half_turn(sinogram) : std::nullopt) {
    const auto per_view =
        static_cast<double>(views.back() - views.front()) / static_cast<double>(views.size() - 1);
    starts.push_back(180 * static_cast<double>(recorded - 1) / (*lag * per_view));
  }
  TriedSpan fitted = fit_span(tried.front(), starts, recorded - 1, [&](double degrees) {
    const Span span{std::round(10 * degrees) / 10};
    return TriedSpan{span, quick_fit(sinogram, span.radians(views, recorded), center, non_negative)};
  });
  if (fitted.fit.moving_unexplained() < kBetterSpan * tried.front().fit.moving_unexplained())
    tried.insert(tried.begin(), std::move(fitted))->is_fitted = true;
  return tried;
}

bool includes_end(const Sinogram& sinogram, Index degrees, double center) {
  const Index last = sinogram.views - 1;
  const double step = static_cast<double>(degrees) / static_cast<double>(last);
  const Index lag = std::max<Index>(1, std::lround(kMotionDegrees / step));
  const bool opposite = degrees % 360 != 0;
  const datasets::Interval used =
      opposite ? mirrored_columns(sinogram.columns, center) : datasets::Interval{0, sinogram.columns};
  // A difference of views stands for a derivative only if the detail is wider than its motion between them.
  const double motion =
      datasets::to_radians(step * static_cast<double>(lag + 1)) * static_cast<double>(sinogram.columns) / 2;
  const Index reach = std::max<Index>(3, std::lround(motion));
  if (last < 4 * (lag + 1) || used.count < 2 * reach) return true;
  const auto view = [&](Index v) -> Eigen::VectorXf {
    Profile line = convolved(sinogram.view(v), bell_taps(reach, reach));
    if (opposite && 2 * v < last) line = mirrored(line, center);
    return solver::as_vector(line).segment(used.first, used.count);
  };

  // A change of flux adds a constant, and an error of the axis the views' slope. Neither is motion.
  const Eigen::VectorXf both = view(0) + view(last);
  Eigen::VectorXf slope = Eigen::VectorXf::Zero(used.count);
  if (opposite) slope.segment(1, used.count - 2) = both.tail(used.count - 2) - both.head(used.count - 2);
  slope.array() -= slope.mean();
  slope.normalize();
  const auto change = [&](Index from, Index to, Index steps) {
    Eigen::VectorXf difference = (view(to) - view(from)) / static_cast<float>(steps);
    difference.array() -= difference.mean();
    return Eigen::VectorXf(difference - slope * slope.dot(difference));
  };
  // The motion in one step is measured twice, in other views than the gap, so that no noise meets itself.
  const Eigen::VectorXf gap = change(last, 0, 1);
  const Eigen::VectorXf before = change(last - 1 - lag, last - 1, lag);
  const Eigen::VectorXf after = change(1, 1 + lag, lag);
  const double energy = before.dot(after);
  const bool moves = energy > kLeastAgreement * before.norm() * after.norm();
  return !moves || gap.dot(before + after) < energy;  // That is, the gap is below half a step.
}

}  // namespace resqtomo::app
