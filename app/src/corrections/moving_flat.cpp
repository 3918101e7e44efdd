#include "corrections/moving_flat.hpp"

#include <Eigen/Cholesky>

#include "input/arrays.hpp"
#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kLeastFollowedColumns = 64;
constexpr Index kLeastFollowedViews = 16;

/// Of a wide detector, every other row of the evidence is enough.
constexpr Index kEnoughColumns = 1000;

/// The patterns are sought in this many octaves of detail, and first in this many views.
constexpr Index kDetailOctaves = 4;
constexpr Index kTriedViews = 16;

/// The cutoffs that are tried between the beam's pattern and the pixels' gains, in cycles per column.
constexpr std::array kCutoffs{0.5, 0.35, 0.25, 0.17, 0.11, 0.07, 0.04};

/// The flat has changed if its patterns take this share from the power of the views' detail, and this many
/// times as much as the best of so many decoys takes from the rest.
constexpr double kLeastExplained = 0.02;
constexpr double kOverDecoys = 3;
constexpr Index kDecoys = 15;

/// The fit takes this many steps of Gauss and Newton, and its noise is measured with this many decoys.
constexpr int kFitSteps = 6;
constexpr Index kNoiseDecoys = 7;

/// No shift is larger, in columns.
constexpr float kMostShift = 16;

/// Some lines for each row of the evidence: its views, or its patterns. All are filtered so that the views'
/// detail is white.
using RowLines = std::vector<Lines>;

Lines with_gains(const Lines& lines, const std::vector<float>& gains) {
  const std::vector<Lines> octaves = split_octaves(lines, kDetailOctaves);
  Lines sum = gains[0] * octaves[0];
  for (Index j = 1; j < kDetailOctaves; ++j) sum += gains[j] * octaves[j];
  return sum;
}

/// A column counts for less where the sample has detail, or the view a zinger.
Line detail_power(const Line& view) {
  const Line local = without_octaves(view.square(), 3);
  return local + local.mean() / 8 + 1e-12F;
}

void subtract(const RowLines& patterns, const Lines& amounts, RowLines& views) {
  for (std::size_t i = 0; i < views.size(); ++i) {
    for (Index v = 0; v < amounts.rows(); ++v)
      views[i].col(v) -= change_of_view(patterns[i], amounts.row(v).transpose());
  }
}

/// Wiener's filter over the views. It keeps a drift smooth, and a vibration as it is.
Lines without_noise(const Lines& amounts, const std::vector<Lines>& by_chance) {
  constexpr float kClearBand = 2.5F;  // A band counts from this many times the power of its noise.
  const auto octaves = static_cast<Index>(std::log2(static_cast<double>(amounts.rows()))) - 2;
  const auto bands_of = [&](const Lines& series) {
    const Eigen::VectorXf time = Eigen::VectorXf::LinSpaced(series.rows(), -1, 1).normalized();
    const Lines level = series.colwise().mean().replicate(series.rows(), 1);
    const Lines trend = time * time.transpose().lazyProduct(series.matrix()).eval();
    std::vector<Lines> bands = split_octaves(series - level - trend, octaves);
    bands.insert(bands.end(), {without_octaves(series - level - trend, octaves), trend, level});
    return bands;
  };
  const std::vector<Lines> bands = bands_of(amounts);
  Lines noise = Lines::Zero(std::ssize(bands), amounts.cols());
  for (const Lines& decoy : by_chance) {
    const std::vector<Lines> own = bands_of(decoy);
    for (Index j = 0; j < std::ssize(bands); ++j)
      noise.row(j) += own[j].square().colwise().mean() / static_cast<float>(by_chance.size());
  }
  Lines smooth = Lines::Zero(amounts.rows(), amounts.cols());
  for (Index j = 0; j < std::ssize(bands); ++j) {
    const Eigen::Array<float, 1, Eigen::Dynamic> power =
        bands[j].square().colwise().mean().max(std::numeric_limits<float>::min());
    smooth += bands[j].rowwise() * (1 - (kClearBand * noise.row(j) / power).square()).max(0);
  }
  return smooth;
}

class CourseFit {
 public:
  CourseFit(const RawInput& input, const Normalization& how, const std::vector<Index>& rows)
      : views_(input.views()) {
    for (Index i = 0; i < kTriedViews; ++i) probed_.push_back((2 * i + 1) * views_ / (2 * kTriedViews));
    const bool thins = input.crop().count > kEnoughColumns && rows.size() > 3;
    for (std::size_t i = thins ? 1 : 0; i < rows.size(); i += thins ? 2 : 1) {
      const Sinogram sinogram = normalize(std::move(input.read_raw({rows[i], 1}).front()), how);
      add(sinogram, read_flats(input, rows[i], how, true));
    }
  }

  [[nodiscard]] MovingFlat::Course course() {
    if (flats_.empty()) return {};
    const std::optional<FlatPatterns> kind = likeliest_patterns();
    if (!kind) return {};
    for (Lines& views : all_views_) views = with_gains(views, gains_);
    const RowLines patterns = patterns_of(*kind, 0);
    const Lines amounts = fit(all_views_, patterns, kFitSteps);
    subtract(patterns, amounts, all_views_);
    std::vector<Lines> by_chance;
    for (Index i = 0; i < kNoiseDecoys; ++i)
      by_chance.push_back(fit(all_views_, patterns_of(*kind, 2 * i + 2), 1));
    return {*kind, without_noise(amounts, by_chance)};
  }

 private:
  void add(const Sinogram& sinogram, RowFlats flats) {
    const Index columns = sinogram.columns;
    const auto values = Lines::Map(sinogram.values.data(), columns, views_);
    const Lines weights = Lines::Map(sinogram.weights.data(), columns, views_)(Eigen::all, probed_);
    Line is_usable = (median_line(weights) > 0).cast<float>();
    if (2 * is_usable.sum() < static_cast<float>(columns)) return;
    const Lines some = values(Eigen::all, probed_);
    if (gains_.empty()) {
      const std::vector<Lines> octaves = split_octaves(some, kDetailOctaves);
      for (Index j = 0; j < kDetailOctaves; ++j)
        gains_.push_back(std::sqrt(white_share(j)) / std::max(octaves[j].abs().mean(), 1e-6F));
    }
    probed_views_.push_back(with_gains(some, gains_));
    // The filter reflects the lines at the detector's ends.
    constexpr Index kMargin = 4;
    is_usable.head(kMargin) = is_usable.tail(kMargin) = 0;
    flats.mean = with_gains(flats.mean, gains_);
    flats.deviations = with_gains(flats.deviations, gains_);
    if (flats.slope_along_axis.size() > 0)
      flats.slope_along_axis = with_gains(flats.slope_along_axis, gains_);
    all_views_.emplace_back(values);
    usable_.push_back(std::move(is_usable));
    flats_.push_back(std::move(flats));
  }

  /// Decoy 0 is the patterns themselves. The others are rolled around the detector.
  [[nodiscard]] RowLines patterns_of(const FlatPatterns& kind, Index decoy) const {
    RowLines all;
    for (const RowFlats& flats : flats_) {
      const Lines own = kind.of(flats);
      const Index by = share_begin(decoy, kDecoys + 1, own.rows());
      Lines& rolled = all.emplace_back(own.rows(), own.cols());
      rolled.topRows(own.rows() - by) = own.bottomRows(own.rows() - by);
      rolled.bottomRows(by) = own.topRows(by);
    }
    return all;
  }

  /// The amounts of the patterns, as (view, pattern).
  [[nodiscard]] Lines fit(const RowLines& views, const RowLines& patterns, int steps) const {
    const Index count = patterns[0].cols();
    Lines found(views[0].cols(), count);
#pragma omp parallel for schedule(static)
    for (Index v = 0; v < found.rows(); ++v) {
      Eigen::VectorXf amounts = Eigen::VectorXf::Zero(count);
      for (int step = 0; step < steps; ++step) {
        // An amount is about 1, which holds those of patterns that the flats hardly have.
        Eigen::MatrixXd normal = Eigen::MatrixXd::Identity(count, count);
        Eigen::VectorXd right = -amounts.cast<double>();
        for (std::size_t i = 0; i < views.size(); ++i) {
          const Line residual = views[i].col(v) - change_of_view(patterns[i], amounts);
          const Line scales = usable_[i] * detail_power(residual).rsqrt();
          const Eigen::MatrixXf basis = change_per_amount(patterns[i], amounts[0]).colwise() * scales;
          normal += basis.transpose().lazyProduct(basis).cast<double>();
          right += basis.transpose().lazyProduct((scales * residual).matrix()).cast<double>();
        }
        amounts += normal.ldlt().solve(right).cast<float>();
        amounts[0] = std::clamp(amounts[0], -kMostShift, kMostShift);
      }
      found.row(v) = amounts.transpose();
    }
    return found;
  }

  /// The mean logarithm of the power of the views' detail.
  [[nodiscard]] double misfit(const RowLines& views) const {
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < views.size(); ++i) {
      for (const auto& view : views[i].colwise()) sum += (usable_[i] * detail_power(view).log()).sum();
      count += usable_[i].sum() * static_cast<double>(views[i].cols());
    }
    return sum / count;
  }

  [[nodiscard]] RowLines left_by(const RowLines& patterns, RowLines views, int steps) const {
    subtract(patterns, fit(views, patterns, steps), views);
    return views;
  }

  /// Nothing if they explain no more of the probed views than decoys do.
  [[nodiscard]] std::optional<FlatPatterns> likeliest_patterns() const {
    RowLines deviations;
    for (const RowFlats& flats : flats_) deviations.push_back(flats.deviations);
    std::vector<FlatPatterns> kinds(kCutoffs.size(), {.along_axis = flats_[0].slope_along_axis.size() > 0,
                                                      .components = principal_components(deviations)});
    for (std::size_t i = 0; i < kinds.size(); ++i) kinds[i].cutoff = kCutoffs.at(i);
    const double before = misfit(probed_views_);
    const auto explained = [&](const FlatPatterns& kind, int steps) {
      return before - misfit(left_by(patterns_of(kind, 0), probed_views_, steps));
    };
    // For a sound scan, one step with a fine and a coarse cutoff settles it.
    if (std::max(explained(kinds[1], 1), explained(kinds[4], 1)) < kLeastExplained) return {};
    std::vector<double> shares;
    for (const FlatPatterns& kind : kinds) shares.push_back(explained(kind, kFitSteps));
    const auto most = std::ranges::max_element(shares);
    const FlatPatterns& best = kinds[most - shares.begin()];
    const RowLines rest = left_by(patterns_of(best, 0), probed_views_, kFitSteps);
    for (Index decoy = 1; decoy <= kDecoys; ++decoy) {
      const double by_chance = before - *most - misfit(left_by(patterns_of(best, decoy), rest, 2));
      if (!(*most > kOverDecoys * by_chance)) return {};
    }
    return best;
  }

  Index views_;
  std::vector<Index> probed_;
  std::vector<float> gains_;
  RowLines probed_views_;
  RowLines all_views_;        // They are filtered only once the flat is known to have changed.
  std::vector<Line> usable_;  // 1 or 0 for each column.
  std::vector<RowFlats> flats_;
};

}  // namespace

bool MovingFlat::can_follow(const RawInput& input) {
  return input.frames().flats && !input.is_resampled() && input.crop().count >= kLeastFollowedColumns &&
         input.views() >= kLeastFollowedViews;
}

void MovingFlat::follow(const RawInput& input, const Normalization& how, Index detector_row,
                        Sinogram& sinogram) const {
  const Course& course =
      evidence_.get([&](const std::vector<Index>& rows) { return CourseFit(input, how, rows).course(); });
  if (course.amounts.size() == 0) return;
  const Lines patterns = course.patterns.of(read_flats(input, detector_row, how, course.patterns.along_axis));
  std::vector<double> powers(sinogram.views);
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < sinogram.views; ++v) {
    const Line change = change_of_view(patterns, course.amounts.row(v).transpose());
    as_array(sinogram.view(v)) -= change;
    powers[v] = change.square().mean();
  }
  sinogram.flat_change = std::sqrt(mean(powers));
  sinogram.corrections["flat-drift"] = std::ssize(sinogram.values);
}

}  // namespace resqtomo::app
