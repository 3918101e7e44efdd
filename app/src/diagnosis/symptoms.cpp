#include "diagnosis/symptoms.hpp"

#include <fmt/format.h>

#include "input/statistics.hpp"
#include "model/hardening/fit.hpp"

namespace resqtomo::app {
namespace {

/// The stage stuck if views over this many degrees differ by under the second factor of what neighbouring
/// ones do, which is then noise. That shows only if the usual change is the third factor greater. The views
/// just before and after must have the last share of that usual change.
constexpr double kStuckDegrees = 5;
constexpr double kStillChange = 1.6;
constexpr double kLeastChange = 3;
constexpr double kAbruptChange = 0.3;

/// The sample moved if a smooth shift and swelling of the views explain this share of the residual, and miss
/// the second share of the data's spread. No sound scan of the gallery comes near.
constexpr double kMotionExplains = 0.2;
constexpr double kLeastMotion = 0.01;

/// Hardening is sought if the views' sums vary by the first share, and is worth a warning if its correction
/// raises the thickest rays by the second.
constexpr double kUnevenSums = 0.01;
constexpr double kStrongHardening = 0.25;

/// The variance of the difference of two views, which a change of flux does not enter.
double change_between(const Sinogram& sinogram, Index first, Index second) {
  std::vector<float> change(sinogram.columns);
  std::ranges::transform(sinogram.view(first), sinogram.view(second), change.begin(), std::minus());
  return variance_of(change);
}

/// The views that repeat an earlier one, although their angles go on.
std::optional<datasets::Interval> stuck_views(const Sinogram& row, const std::vector<double>& angles) {
  if (!std::ranges::is_sorted(angles) && !std::ranges::is_sorted(angles, std::greater())) return std::nullopt;
  const Sinogram small = bin({&row, 1}, (row.columns + kQuickWidth - 1) / kQuickWidth);
  std::vector<double> steps;
  for (Index v = 1; v < small.views; ++v)
    steps.push_back(std::abs(datasets::to_degrees(angles[v] - angles[v - 1])));
  const Index run = std::max<Index>(4, std::lround(kStuckDegrees / std::max(mean(steps), 1e-3)));
  if (4 * run > small.views) return std::nullopt;
  std::vector<double> changes;
  std::vector<double> noises;
  for (Index v = 0; v + run < small.views; ++v) {
    changes.push_back(std::max(change_between(small, v, v + run), change_between(small, v, v + run / 2)));
    noises.push_back((change_between(small, v, v + 1) + change_between(small, v + run - 1, v + run)) / 2);
  }
  const double usual = median(changes);
  const auto is_still = [&](Index v) {
    return kLeastChange * changes[v] < usual && changes[v] < kStillChange * noises[v] + 1e-6 * usual &&
           std::abs(datasets::to_degrees(angles[v + run] - angles[v])) > kStuckDegrees / 2 &&
           small.weights[(v + run / 2) * small.columns + small.columns / 2] > 0;
  };
  const auto count = std::ssize(changes);
  for (Index first = 0; first < count; ++first) {
    if (!is_still(first)) continue;
    Index last = first;
    for (Index v = first; v < std::min(count, last + run); ++v) last = is_still(v) ? v : last;
    // A flat object looks alike from many sides too, but comes to that gradually.
    const auto moves = [&](Index v) {
      return v < 0 || v >= count ||
             changes[v] > std::max(kAbruptChange * usual, kLeastChange * changes[first]);
    };
    if (moves(first - run) && moves(last + run)) return {{first + 1, last + run - first}};
    first = last;
  }
  return std::nullopt;
}

/// A round object also looks alike from several sides, but then the image fits those views as well as any.
bool fits_badly(const Fit& fit, datasets::Interval views, Index count) {
  constexpr double kTimesUsual = 3;
  const auto fitted = std::ssize(fit.view_residuals);  // They may be a subset.
  const auto begin = fit.view_residuals.begin() + (views.first - 1) * fitted / count;
  const auto end = fit.view_residuals.begin() + ((views.first + views.count) * fitted + count - 1) / count;
  return *std::max_element(begin, end) > kTimesUsual * median(fit.view_residuals);
}

double hardening_of(const Outcome& outcome) {
  const Sinogram& row = outcome.rows[outcome.judged];
  constexpr float kStarved = 6;  // Rays with next to no photons disagree as well.
  if (std::ranges::max(row.values) > kStarved && outcome.guess.kind != datasets::Kind::attenuation) return 0;
  std::vector<double> sums;
  for (Index v = 0; v < row.views; ++v) sums.push_back(mean(row.view(v)));
  if (squared(root_mean_square(sums)) < (1 + squared(kUnevenSums)) * squared(mean(sums))) return 0;
  return hardening_between_views(row, outcome.fit.center, outcome.angles_radians);
}

}  // namespace

Notes name_symptoms(const Outcome& outcome, const Sample& sample) {
  Notes notes;
  const Fit& fit = outcome.fit;
  const Sinogram& row = outcome.rows[outcome.judged];
  if (const auto stuck = stuck_views(row, outcome.angles_radians);
      stuck && fits_badly(fit, *stuck, row.views)) {
    const std::string views =
        fmt::format("{}:{}", sample.views[stuck->first], sample.views[stuck->first + stuck->count - 1] + 1);
    Note& note = notes.doubt(
        "The stage seems to have stuck: {} views do not change, although their angles do. Leave them out "
        "({}), and check the angles after them.",
        stuck->count, Message::stating("skip-views", views));
    note.size = static_cast<double>(stuck->count);
    note.cures = {{"skip-views", views, "without those views"}};
  } else if (const double gain = hardening_of(outcome); gain > kStrongHardening) {
    Note& note = notes.warn(
        "The views disagree as under beam hardening or scatter: the thickest rays are about {:.0f}% too low. "
        "That draws bands which look like material; try {}.",
        100 * gain / (1 + gain), Message::stating("beam-hardening", "auto"));
    note.size = gain;
    note.cures = {{"beam-hardening", "auto", "with the beam hardening fitted"}};
  } else if (fit.motion > kMotionExplains * fit.moving_residual &&
             fit.motion > squared(kLeastMotion) * fit.total) {
    notes
        .doubt(
            "The sample did not keep still: it moved or changed its size during the scan, which leaves "
            "streaks and double edges. Use the views of a calmer part (--views), or try {}.",
            Message::stating("align", "on"))
        .size = std::sqrt(fit.motion / fit.total);
  }
  return notes;
}

}  // namespace resqtomo::app
