#include "model/cleaning/strong_stripes.hpp"

#include <numeric>

namespace resqtomo::app {
namespace {

/// Narrow stripes are sought first, and then those up to the second width.
constexpr std::array<Index, 2> kPeelingReaches{2, 12};

/// In standard deviations: a stripe is strong from the first, and significant from the second.
constexpr double kPeeled = 5;
constexpr double kOutstandingAlone = 8;

/// The shadow of a ring that is slightly off the axis is mirrored only to within this many columns.
constexpr Index kMirrorSlack = 2;

/// A step shows in the finest band with less than half of its height.
constexpr float kEdgePerDetail = 2;

/// What stands between two jumps that are at most `reach` apart. The slope is taken out first, since a
/// running median sees nothing on a slope.
Profile sharp_bumps(const Profile& line, Index reach) {
  Profile steps(line.size());
  std::adjacent_difference(line.begin(), line.end(), steps.begin());
  steps[0] = steps[1];
  Profile bumps(line.size());
  median_of_five(steps, bumps);
  std::ranges::transform(steps, bumps, bumps.begin(), std::minus());
  std::partial_sum(bumps.begin(), bumps.end(), bumps.begin());
  std::ranges::transform(bumps, running_median(bumps, reach), bumps.begin(), std::minus());
  return bumps;
}

}  // namespace

StrongStripes peel_strong_stripes(Groups& groups, double center, double least_error) {
  StrongStripes stripes{Profile(groups[0].size())};
  const Band finest(groups, 0, center, least_error);
  const double usual = finest.spread / std::sqrt(finest.gain(1));
  const datasets::Interval paired = mirrored_columns(std::ssize(groups[0]), center);
  // On a true ring's shadow the bumps are erratic, so nothing is peeled opposite an edge that is as strong.
  const Profile edges =
      largest_nearby(largest_nearby(mirrored(Common(finest.filtered, least_error).value, center)));
  for (const Index reach : kPeelingReaches) {
    Groups sharp;
    std::ranges::transform(groups, sharp.begin(),
                           [&](const Profile& line) { return sharp_bumps(line, reach); });
    const Common common(sharp, least_error);
    const Profile opposite = mirrored(common.value, center);
    // A detail that moves a little is steady at its top, but not on its flanks.
    const Profile errors = largest_nearby(largest_nearby(common.error));
    // At the detector's ends the window is lopsided, so any slope looks like a stripe.
    for (Index t = reach; t + reach < std::ssize(opposite); ++t) {
      const bool has_mirror = t >= paired.first && t < paired.first + paired.count;
      // Without a mirror image only its narrowness can tell a stripe from a ring.
      if (!has_mirror && reach != kPeelingReaches.front()) continue;
      const float size = std::abs(common.value[t]);
      const float even = has_mirror ? std::max(mirrored_size(common.value, opposite, t, kMirrorSlack),
                                               kEdgePerDetail * edges[t])
                                    : 0;
      const double sigmas = (size - even) / std::max<double>(usual, errors[t]);
      if (size < 2 * even || sigmas < kPeeled) continue;
      stripes.significant = stripes.significant || sigmas > kOutstandingAlone;
      stripes.offsets[t] += common.value[t];
      for (Profile& line : groups) line[t] -= common.value[t];
    }
  }
  return stripes;
}

}  // namespace resqtomo::app
