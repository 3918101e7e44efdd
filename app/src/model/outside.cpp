// The views do not determine a wide sample's image: any smooth cup can be traded against matter outside. But
// a cup smears out the peaks of the histogram, so the outside is taken as the cylinder that leaves them
// sharpest.
#include "model/outside.hpp"

#include "input/profiles.hpp"
#include "model/coarse.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {
namespace {

/// The widths of the sample that are tried, over that of the field. Their excess over 1 grows in equal
/// ratios.
constexpr double kNarrowest = 1.04;
constexpr double kWidest = 5.3;
constexpr int kWidths = 22;

/// They are judged at about this many columns, which still resolve pores, and within this share of the field.
constexpr Index kJudgedColumns = 96;
constexpr double kJudgedField = 0.92;

/// A width is too great if it leaves this share of the pixels below zero, by the second share of their
/// spread.
constexpr double kNegativeShare = 0.01;
constexpr double kNegativeDepth = 0.2;

/// Where the histogram cannot tell, the width stays near that of an even cylinder with the same shadow. This
/// is the entropy that a factor of e in the excess must gain.
constexpr double kEntropyPerFactor = 0.001;

/// The outside is solved at this many columns, or a quarter of the detector's, and at most the second number.
constexpr Index kLeastOutsideColumns = 32;
constexpr Index kMostOutsideColumns = 96;
constexpr Index kOutsideIterations = 24;

/// Its weight over the sample's value and the root of the views. It only keeps the solve well posed.
constexpr double kOutsideWeight = 0.1;

/// The entropy of the histogram of the values, under a bell of this width.
double entropy_of(const std::vector<float>& values, double width) {
  constexpr Index kReach = 16;
  constexpr Index kMostBins = 8192;
  const auto [least, most] = std::ranges::minmax(values);
  const double bin = std::max(width / 4, static_cast<double>(most - least) / kMostBins) + 1e-30;
  Profile counts(static_cast<Index>((most - least) / bin) + 4 * kReach);
  for (const float value : values) {
    const double place = (value - least) / bin + 2 * kReach - 1;
    const auto share = static_cast<float>(place - std::floor(place));
    counts[static_cast<Index>(place)] += 1 - share;
    counts[static_cast<Index>(place) + 1] += share;
  }
  double entropy = std::log(bin);
  for (const float count : convolved(counts, bell_taps(kReach, kReach))) {
    const double share = count / static_cast<double>(values.size());
    if (share > 0) entropy -= share * std::log(share);
  }
  return entropy;
}

class WideRow {
 public:
  WideRow(const Sinogram& sinogram, const projectors::Geometry& geometry)
      : coarse_(coarse_views(sinogram, geometry,
                             std::max<Index>(1, (sinogram.columns + kJudgedColumns / 2) / kJudgedColumns))),
        radius_(std::max(2.0, field_radius(coarse_.geometry(1)))),
        size_(2 * static_cast<Index>(std::ceil(radius_))),
        judged_(pixels_within(size_, kJudgedField * radius_)) {
    // Of an offset full turn, the nearer end is inside the field.
    const Index last = coarse_.sinogram.columns - 1;
    for (const Index end : {Index{0}, last}) {
      if (std::abs(static_cast<double>(end) - coarse_.center) < 0.8 * radius_ - 1) continue;
      for (Index v = 0; v < coarse_.sinogram.views; ++v)
        ends.push_back(std::max(0.0F, coarse_.sinogram.view(v)[end]));
    }
    // The histogram is as fine as the noise and the texture between neighbouring pixels allow.
    const std::vector<float> first = image({});
    std::vector<float> steps;
    for (const Index i : judged_) steps.push_back(std::abs(first[i] - first[i - 1]));
    bell_ = 0.7 * median(steps);
  }

  struct Score {
    double entropy;
    bool is_negative;
  };

  [[nodiscard]] Score score(const Outside& outside) const {
    const std::vector<float> sharp = image(outside);
    const std::vector<float> smooth = blurred(sharp, size_, 1);
    std::vector<float> values;
    std::vector<float> smooth_values;
    for (const Index i : judged_) {
      values.push_back(sharp[i]);
      smooth_values.push_back(smooth[i]);
    }
    const double spread = std::sqrt(std::max(0.0, variance_of(values)));
    return {entropy_of(values, bell_), quantile(smooth_values, kNegativeShare) < -kNegativeDepth * spread};
  }

  std::vector<double> ends;  ///< The line integrals where the views leave the field.

 private:
  [[nodiscard]] std::vector<float> image(const Outside& outside) const {
    return SliceModel(coarse_.geometry(size_), projectors::Kind::joseph, outside.binned(coarse_.bin))
        .back_project(coarse_.sinogram, projectors::Filter::hann);
  }

  CoarseViews coarse_;
  double radius_;
  Index size_;
  std::vector<Index> judged_;
  double bell_ = 0;
};

}  // namespace

Outside find_outside(const Input& input, const Layout& layout, const std::vector<Index>& rows,
                     const Poll& poll) {
  std::vector<WideRow> judged;
  std::vector<double> ends;
  double peak = 0;
  double longest = 1;
  for (const Index row : rows) {
    const Sinogram sinogram = input.read(row, poll);
    peak += find_shadow(sinogram).peak / static_cast<double>(rows.size());
    longest = std::max(longest, elongation(sinogram));
    std::ranges::copy(judged.emplace_back(sinogram, layout.geometry(row)).ends, std::back_inserter(ends));
  }
  const double usual_end = root_mean_square(ends);
  if (!(usual_end > 0)) return {};
  const double field = layout.reach(rows.front());
  const auto of_width = [&](double width) {
    constexpr double kMargin = 1.05;  // A grid that is too narrow does more harm than one too wide.
    constexpr double kDeepEnds = 0.99;
    const double density = usual_end / (2 * field * std::sqrt(width * width - 1));
    const double reach = kMargin * std::hypot(field, quantile(ends, kDeepEnds) / (2 * density));
    return Outside{density, std::min(std::max(reach, longest * field), kWidest * field)};
  };
  const double of_cylinder =
      std::clamp(1 / std::sqrt(std::max(1e-6, 1 - squared(usual_end / peak))), kNarrowest, kWidest);

  double best = kNarrowest;
  double least = HUGE_VAL;
  for (int i = 0; i < kWidths; ++i) {
    if (poll) poll();
    const double width =
        1 + (kNarrowest - 1) * std::pow((kWidest - 1) / (kNarrowest - 1), i / (kWidths - 1.0));
    double entropy = kEntropyPerFactor * std::abs(std::log((width - 1) / (of_cylinder - 1)));
    std::size_t negative = 0;
    for (const WideRow& row : judged) {
      const WideRow::Score score = row.score(of_width(width));
      entropy += score.entropy / static_cast<double>(judged.size());
      negative += score.is_negative ? 1 : 0;
    }
    // Values that are negative at any width are the sample's own.
    if (i == 0 && 2 * negative > judged.size()) return of_width(of_cylinder);
    if (2 * negative > judged.size()) break;
    if (entropy < least) std::tie(least, best) = std::pair(entropy, width);
  }
  return of_width(best);
}

void subtract_outside(const SliceModel& model, Sinogram& sinogram, const Poll& poll) {
  const projectors::Geometry& fine = model.geometry();
  const double held = 0.5 * static_cast<double>(fine.size());
  if (model.outside().radius <= held) return;
  const Index columns = std::clamp(sinogram.columns / 4, kLeastOutsideColumns, kMostOutsideColumns);
  const Index factor = std::max<Index>(1, sinogram.columns / columns);
  const auto bin = static_cast<double>(factor);
  const CoarseViews coarse = coarse_views(sinogram, fine, factor);
  const Outside outside = model.outside().binned(factor);
  const Index size = 2 * static_cast<Index>(std::ceil(outside.radius));
  const SliceModel whole(coarse.geometry(size), projectors::Kind::automatic, outside);
  const double weight = kOutsideWeight * typical_attenuation(find_shadow(coarse.sinogram)) *
                        std::sqrt(static_cast<double>(coarse.sinogram.views));
  if (!(weight > 0)) return;
  std::vector<float> image = solve_slice(whole,
                                         {.sinogram = coarse.sinogram,
                                          .bounds = trial_bounds(whole.geometry(), true),
                                          .prior = {Regularizer::tv, weight},
                                          .stopping = roughly(kOutsideIterations)},
                                         polling(poll))
                                 .x;
  // It fades in over the fine grid's last two coarse pixels, which can make up the difference.
  const double middle = 0.5 * static_cast<double>(size - 1);
  for (Index i = 0; i < std::ssize(image); ++i) {
    const auto [y, x] = std::div(i, size);
    const double radius = std::hypot(static_cast<double>(x) - middle, static_cast<double>(y) - middle);
    image[i] *= static_cast<float>(std::clamp((radius - held / bin + 2.5) / 2, 0.0, 1.0));
  }

  constexpr Index kBorder = 2;  // Coarse columns beyond the detector, to interpolate between.
  std::vector<double> shifts = fine.shifts();
  for (double& shift : shifts) shift /= bin;
  const Index padded = coarse.sinogram.columns + 2 * kBorder;
  const std::vector<float> projected =
      SliceModel(
          {size, fine.angles_radians(), padded, coarse.center + kBorder, projectors::Support::disc, shifts},
          projectors::Kind::joseph)
          .project(image);
  sinogram.outside.resize(sinogram.values.size());
  for (Index t = 0; t < sinogram.columns; ++t) {
    const double place = (static_cast<double>(t) + 0.5) / bin - 0.5 + kBorder;
    const auto left = static_cast<Index>(place);
    const auto share = static_cast<float>(place - static_cast<double>(left));
    for (Index v = 0, i = t; v < sinogram.views; ++v, i += sinogram.columns) {
      sinogram.outside[i] = std::lerp(projected[v * padded + left], projected[v * padded + left + 1], share);
      sinogram.values[i] -= sinogram.outside[i];
    }
  }
}

}  // namespace resqtomo::app
