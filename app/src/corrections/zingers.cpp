// A zinger is a single sample that a stray photon has made far too bright.
#include <array>
#include <map>
#include <set>
#include <utility>

#include "corrections/correction.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace {

constexpr float kZingerLevel = 5.5F;  // Normal noise passes this once in 50 million samples.

/// A zinger must dip by this many times the spread of its neighbours.
constexpr float kIsolation = 3;

/// Dips below this share of the contrast do little harm, and could be the object's.
constexpr float kFaintestShare = 0.05F;

/// A view less the mean of the two beside it has `sqrt(1.5)` times the noise, and shows the object's motion
/// too.
constexpr float kNoiseOfChange = 1.25F;
constexpr float kFaintestChange = 2;

/// A crack or a fringe leaves a trace: the views on both sides dip by this share as much, within this many
/// columns.
constexpr float kTraceShare = 0.3F;
constexpr Index kTraceReach = 2;
constexpr float kBeyondTraces = 1.5F;

/// A scan has zingers if this many views have a dip in just one of the rows that are examined.
constexpr Index kLeastStruckViews = 4;

/// How far a sample's neighbours stray from `level`. The farthest does not count: it may be a zinger too.
float spread_around(std::span<const float> view, Index t, float level) {
  const Index first = std::clamp<Index>(t - 2, 0, std::ssize(view) - 5);
  std::array<float, 5> deviations{};
  for (Index i = 0; i < 5; ++i) deviations[i] = first + i == t ? 0 : std::abs(view[first + i] - level);
  std::ranges::sort(deviations);
  return deviations[3];
}

/// The deepest dip near a column, below the lower of the highest values on its two sides.
float dip_near(std::span<const float> view, Index column, Index reach) {
  const auto at = [&](Index t) { return view[std::clamp<Index>(t, 0, std::ssize(view) - 1)]; };
  float deepest = 0;
  for (Index t = column - reach; t <= column + reach; ++t)
    deepest =
        std::max(deepest, std::min(std::max(at(t - 1), at(t - 2)), std::max(at(t + 1), at(t + 2))) - at(t));
  return deepest;
}

struct Dip {
  Index view;
  Index column;
  float depth;
  bool is_impossible;  ///< It is brighter than anything that the object or the air could give.
  bool has_trace;
};

class DipFinder {
 public:
  DipFinder(const Sinogram& sinogram, const std::vector<Index>& order)
      : sinogram_(sinogram),
        order_(order),
        noise_(kZingerLevel * static_cast<float>(sample_noise(sinogram))) {
    const auto [least, most] = std::ranges::minmax(average_views(sinogram, 1).values);
    faintest_ = kFaintestShare * (most - least);
    brightest_ = std::min(0.0F, least) - faintest_;
  }

  [[nodiscard]] std::vector<Dip> find() const {
    std::vector<std::vector<Dip>> by_view(sinogram_.views);
#pragma omp parallel
    {
      std::vector<float> level(sinogram_.columns);
      std::vector<float> change(sinogram_.columns);
#pragma omp for schedule(static)
      for (Index place = 0; place < sinogram_.views; ++place) {
        const std::span<const float> view = sinogram_.view(order_[place]);
        add_dips(place, view, noise_, faintest_, level, by_view[place]);
        if (sinogram_.views < 3) continue;
        // On a steep edge a zinger hides among its neighbours, but shows against the views before and after.
        const auto [before, after] = views_beside(place);
        for (Index t = 0; t < sinogram_.columns; ++t) change[t] = view[t] - (before[t] + after[t]) / 2;
        add_dips(place, change, kNoiseOfChange * noise_, kFaintestChange * faintest_, level, by_view[place]);
      }
    }
    std::vector<Dip> dips;
    for (const std::vector<Dip>& some : by_view) dips.insert(dips.end(), some.begin(), some.end());
    // Where most dips have a trace, the others are crossings of such traces, unless they are far deeper.
    std::vector<float> traced;
    for (const Dip& dip : dips) {
      if (dip.has_trace) traced.push_back(dip.depth);
    }
    const float least = 2 * traced.size() > dips.size() ? kBeyondTraces * std::ranges::max(traced) : 0;
    std::erase_if(dips, [&](const Dip& dip) { return dip.has_trace || dip.depth < least; });
    return dips;
  }

 private:
  [[nodiscard]] std::array<std::span<const float>, 2> views_beside(Index place) const {
    return {sinogram_.view(order_[place > 0 ? place - 1 : 1]),
            sinogram_.view(order_[place + 1 < sinogram_.views ? place + 1 : place - 1])};
  }

  /// The samples of a view where `line` dips below its neighbours by more than `noise / sqrt(weight)` and
  /// more than `faintest`.
  void add_dips(Index place, std::span<const float> line, float noise, float faintest, std::span<float> level,
                std::vector<Dip>& dips) const {
    const Index v = order_[place];
    const std::span<const float> view = sinogram_.view(v);
    const float* weights = &sinogram_.weights[v * sinogram_.columns];
    median_of_five(line, level);
    for (Index t = 0; t < sinogram_.columns; ++t) {
      const float depth = level[t] - line[t];
      if (depth <= faintest || depth * depth * weights[t] <= noise * noise) continue;
      // A gap between two parts of the object is bright too, but its walls slope.
      if (depth <= kIsolation * spread_around(line, t, level[t])) continue;
      // The foot of an edge that moves dips too, but is no brighter than the air beside it.
      // At the ends, where a wide sample's edges come in, nothing shows that.
      const bool is_impossible = view[t] < brightest_ - noise_ / 2 / std::sqrt(weights[t]);
      if (t > 0 && t + 1 < sinogram_.columns ? dip_near(view, t, 0) < faintest / 2 : !is_impossible) continue;
      const auto has_trace = [&](std::span<const float> other) {
        return dip_near(other, t, kTraceReach) >
               std::max(kTraceShare * depth, noise_ / 2 / std::sqrt(weights[t]));
      };
      dips.push_back({v, t, depth, is_impossible,
                      sinogram_.views >= 3 && std::ranges::all_of(views_beside(place), has_trace)});
    }
  }

  const Sinogram& sinogram_;
  const std::vector<Index>& order_;
  float noise_;
  float faintest_ = 0;
  float brightest_ = 0;
};

/// A dip that the object could have made, as a crack does in the view along it, is a zinger only in a scan
/// that has zingers.
Index leave_out_zingers(Sinogram& sinogram, const std::vector<Index>& order,
                        const std::function<bool()>& scan_has_zingers) {
  if (sinogram.columns < 16) return 0;
  Index found = 0;
  for (const Dip& dip : DipFinder(sinogram, order).find()) {
    if (!dip.is_impossible && !scan_has_zingers()) continue;
    found += std::exchange(sinogram.weights[dip.view * sinogram.columns + dip.column], 0) > 0 ? 1 : 0;
  }
  if (found > 0) fill_gaps(sinogram);
  return found;
}

class ZingerFilter final : public Correction {
 public:
  explicit ZingerFilter(const RawInput& input)
      : order_(order_by_angle(input.angles_radians())), evidence_(input.detector_rows()) {}

  Index apply(Sinogram& sinogram, const RowReader& read) const override {
    return leave_out_zingers(sinogram, order_, [&] {
      return evidence_.get([&](const std::vector<Index>& rows) { return shows_zingers(rows, read); });
    });
  }
  [[nodiscard]] std::vector<Index> reference_rows() const override { return evidence_.rows(); }

 private:
  /// Zingers strike at random, and the object's own dips recur in other rows.
  [[nodiscard]] bool shows_zingers(const std::vector<Index>& rows, const RowReader& read) const {
    std::map<Index, std::set<Index>> rows_by_view;
    for (const Index row : rows) {
      const Sinogram sinogram = read(row);
      for (const Dip& dip : DipFinder(sinogram, order_).find()) {
        if (dip.is_impossible) return true;
        rows_by_view[dip.view].insert(row);
      }
    }
    return std::ranges::count_if(rows_by_view, [](const auto& view) { return view.second.size() == 1; }) >=
           kLeastStruckViews;
  }

  std::vector<Index> order_;
  ScanEvidence<bool> evidence_;
};

}  // namespace

Index remove_zingers(Sinogram& sinogram) {
  return leave_out_zingers(sinogram, in_order(sinogram.views), [] { return true; });
}

CorrectionPointer make_zingers(const RawInput& input, const CorrectionOptions& options) {
  return options.zingers ? std::make_unique<ZingerFilter>(input) : nullptr;
}

}  // namespace resqtomo::app
