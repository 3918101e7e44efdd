// A pillar of a rig sweeps through the field from one side, and lets next to nothing through.
#include <array>
#include <utility>

#include "corrections/correction.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// A shadow is the rig's if it is this much deeper than the sample's usual peak, which leaves 8% of the beam,
/// and covers this part of the detector where it enters.
constexpr float kOpaque = 2.5F;
constexpr Index kEnteringParts = 10;

/// Its rim is followed for as long as it falls, and at least this many columns.
constexpr Index kLeastRim = 2;

class RigShadows {
 public:
  RigShadows(Sinogram& sinogram, const std::vector<Index>& order) : sinogram_(sinogram), order_(order) {}

  Index leave_out() {
    std::vector<std::array<Index, 2>> open = entries(kOpaque);
    if (open.empty()) return 0;
    std::vector<float> peaks;
    for (Index v = 0; v < sinogram_.views; ++v) peaks.push_back(std::ranges::max(sinogram_.view(v)));
    const float usual = median(peaks);
    open = entries(usual + kOpaque);

    const Index columns = sinogram_.columns;
    std::vector<bool> covered(sinogram_.values.size());
    while (!open.empty()) {
      const auto [place, t] = open.back();
      open.pop_back();
      if (place < 0 || place >= sinogram_.views || t < 0 || t >= columns) continue;
      const Index at = order_[place] * columns + t;
      if (covered[at] || sinogram_.values[at] < usual + kOpaque / 2) continue;
      covered[at] = true;
      open.insert(open.end(), {{place - 1, t}, {place + 1, t}, {place, t - 1}, {place, t + 1}});
    }
    Index count = 0;
    for (Index at = 0; at < std::ssize(covered); ++at) {
      if (!covered[at]) continue;
      count += drop(at);
      for (const Index step : {-1, 1}) {
        for (Index t = at % columns + step, next = at + step; t >= 0 && t < columns && !covered[next];
             t += step, next += step) {
          if (std::abs(next - at) > kLeastRim && sinogram_.values[next] < usual) break;
          count += drop(next);
        }
      }
    }
    // In the view before it enters, only its faint rim may show.
    for (Index place = 0; place < sinogram_.views; ++place) {
      for (const Index end : {Index{0}, columns - 1}) {
        const auto is_covered = [&](Index near) {
          return near >= 0 && near < sinogram_.views && covered[order_[near] * columns + end];
        };
        const Index rim = is_covered(place - 1) || is_covered(place + 1) ? columns / kEnteringParts : 0;
        for (Index i = 0; i < rim; ++i) count += drop(order_[place] * columns + std::abs(end - i));
      }
    }
    if (count > 0) fill_gaps(sinogram_);
    return count;
  }

 private:
  Index drop(Index at) { return std::exchange(sinogram_.weights[at], 0) > 0 ? 1 : 0; }

  /// The ends of views, by their place in the order, where a wide shadow is deeper than that.
  [[nodiscard]] std::vector<std::array<Index, 2>> entries(float depth) const {
    const Index width = std::max<Index>(2, sinogram_.columns / kEnteringParts);
    const auto is_deep = [&](float value) { return value > depth; };
    std::vector<std::array<Index, 2>> found;
    for (Index place = 0; place < sinogram_.views; ++place) {
      const std::span<const float> view = sinogram_.view(order_[place]);
      if (std::ranges::all_of(view.first(width), is_deep)) found.push_back({place, 0});
      if (std::ranges::all_of(view.last(width), is_deep)) found.push_back({place, sinogram_.columns - 1});
    }
    return found;
  }

  Sinogram& sinogram_;
  const std::vector<Index>& order_;
};

}  // namespace

CorrectionPointer make_rig_shadows(const RawInput& input, const CorrectionOptions& options) {
  // Attenuation may be in any unit, in which that depth means nothing.
  if (!options.rig_shadows || input.kind() == datasets::Kind::attenuation || input.crop().count < 16)
    return nullptr;
  return correction_from([order = order_by_angle(input.angles_radians())](Sinogram& sinogram) {
    return RigShadows(sinogram, order).leave_out();
  });
}

}  // namespace resqtomo::app
