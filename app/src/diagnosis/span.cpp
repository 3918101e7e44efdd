#include "diagnosis/span.hpp"

#include <fmt/core.h>

#include "model/cleaning/profiles.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {
namespace {

constexpr std::array<Index, 5> kSpans{180, 360, 540, 720, 1080};

/// Another span beats a half turn if it leaves less than this share of the RMS residual.
constexpr double kBetterSpan = 0.9;

/// The object's motion is measured over about this many degrees at each end of the scan.
constexpr double kMotionDegrees = 3;

/// The two measures of that motion must have this correlation, or it is lost in the noise.
constexpr double kLeastAgreement = 0.3;

/// With few views a step is wide, and the fit itself tells the two ends apart: by this share of the RMS
/// residual.
constexpr double kBetterEnd = 0.97;

}  // namespace

std::string Span::text() const { return fmt::format("0{}{}", includes_end ? ".." : ":", degrees); }

std::vector<double> Span::radians(const std::vector<Index>& views, Index recorded) const {
  const double step = datasets::to_radians(static_cast<double>(degrees)) /
                      static_cast<double>(includes_end ? recorded - 1 : recorded);
  std::vector<double> angles(views.size());
  std::ranges::transform(views, angles.begin(), [&](Index view) { return step * static_cast<double>(view); });
  return angles;
}

std::vector<TriedSpan> try_spans(const Sinogram& sinogram, const std::vector<Index>& views, Index recorded,
                                 std::optional<double> center, bool non_negative) {
  std::vector<TriedSpan> tried;
  for (const Index degrees : kSpans) {
    Span span{degrees};
    if (std::ssize(views) == recorded && std::ranges::is_sorted(views)) {
      const double axis = center ? *center : estimate_center(sinogram, span.radians(views, recorded)).center;
      span.includes_end = includes_end(sinogram, degrees, axis);
    }
    tried.push_back({span, quick_fit(sinogram, span.radians(views, recorded), center, non_negative)});
  }
  std::ranges::stable_sort(tried, {}, [](const TriedSpan& one) {
    return one.fit.moving_unexplained() * (one.span.degrees == kSpans.front() ? kBetterSpan : 1);
  });
  const Span other{tried.front().span.degrees, !tried.front().span.includes_end};
  Fit fit = quick_fit(sinogram, other.radians(views, recorded), center, non_negative);
  if (fit.moving_unexplained() < kBetterEnd * tried.front().fit.moving_unexplained())
    tried.front() = {other, std::move(fit)};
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
