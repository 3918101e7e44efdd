#include "diagnosis/alignment.hpp"

#include <utility>

#include "diagnosis/row_profiles.hpp"
#include "diagnosis/shifts_across.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// Shifts across the axis are found on the bands with the most structure, among some that are spread over the
/// height. A band is the mean of up to `kThickestBand` rows, and of at most this part of the height.
constexpr Index kBandsTried = 9;
constexpr std::size_t kBandsUsed = 3;
constexpr Index kThickestBand = 4;
constexpr Index kBandParts = 32;

/// A lower scan shows no shift along its axis, and no tilt.
constexpr Index kLeastAlignedRows = 16;

/// A tilt changes the shifts that are found, so both are sought again, until the tilt moves the detector's
/// edge by less than this many rows. It is ignored below the second number of rows.
constexpr int kMostTiltRounds = 4;
constexpr double kSettledTilt = 0.05;
constexpr double kLeastTiltRows = 0.5;

/// An alignment pays if it leaves less than this share of the squared residual. Its interpolation alone
/// removes some noise, so that is judged on views that are binned at least by two.
constexpr double kPayingShare = 0.6;
constexpr Index kWidestJudged = 256;
constexpr Index kLeastJudgingGrid = 320;

/// Smaller shifts than this, as RMS in columns, are within the method's own error.
constexpr double kLeastAcross = 0.1;

Sinogram read_band(const Input& input, Index row) {
  const Index height = std::clamp<Index>(input.rows() / kBandParts, 1, kThickestBand);
  std::vector<Sinogram> rows;
  for (Index i = 0; i < height; ++i)
    rows.push_back(input.read_moved_back(std::min(row + i, input.rows() - 1)));
  return bin(rows, 1);
}

/// The rows with the most structure among those that all views have, from the top down.
std::vector<Index> choose_bands(const Input& input, std::size_t count) {
  std::vector<std::pair<double, Index>> ranked;
  const Index tried = std::min(kBandsTried, input.rows());
  for (Index i = 0; i < tried; ++i) {
    const Index row = share_begin(2 * i + 1, 2 * tried, input.rows());
    const Sinogram band = read_band(input, row);
    const double lost = static_cast<double>(std::ranges::count(band.weights, 0.0F)) /
                        static_cast<double>(band.weights.size());
    constexpr double kLossPower = 8;  // A row that a tenth of the views lack counts half.
    ranked.emplace_back(find_shadow(band).peak * std::pow(1 - lost, kLossPower), row);
  }
  std::ranges::sort(ranked, std::greater());
  std::vector<Index> rows;
  for (const auto& [depth, row] : ranked) {
    if (rows.size() < count && depth >= kTypicalRow * ranked.front().first) rows.push_back(row);
  }
  std::ranges::sort(rows);
  return rows;
}

Bands read_bands(const Input& input, const std::vector<Index>& rows, bool non_negative) {
  const Index height = std::clamp<Index>(input.rows() / kBandParts, 1, kThickestBand);
  Bands bands{.angles_radians = input.angles_radians(), .non_negative = non_negative};
  for (const Index row : rows) {
    bands.sinograms.push_back(read_band(input, row));
    // Heights are counted from the middle row.
    bands.rows.push_back(static_cast<double>(row) + 0.5 * static_cast<double>(height - input.rows()));
  }
  return bands;
}

double spread_of(const Bands& bands) {
  double sum = 0;
  for (const Sinogram& sinogram : bands.sinograms) sum += variance_of(sinogram.values);
  return std::max(sum, std::numeric_limits<double>::min());
}

}  // namespace

FoundAlignment align(const Input& own, std::optional<double> tilt_degrees, bool non_negative,
                     Index largest_grid, const Poll& poll) {
  const auto [views, rows, columns] = own.scan().views->shape();
  const double half_width = 0.5 * static_cast<double>(columns);
  const auto is_visible = [&](double degrees, double least) {
    return std::abs(datasets::to_radians(degrees)) * half_width > least;
  };
  const auto read = [&](const Alignment& alignment, const CorrectionOptions& options) {
    return Input(RawInput(own, {.bad = own.reading().bad, .alignment = alignment}), options);
  };
  const CorrectionOptions& corrections = own.correction_options();
  CorrectionOptions unlevelled =
      corrections;  // The noise of each row's level of air would swamp the row's sum.
  unlevelled.air = unlevelled.zingers = unlevelled.weighting = false;

  const bool is_tall = rows >= kLeastAlignedRows;
  const std::vector<double> none(views);
  FoundAlignment found{.alignment = {none, none,
                                     is_tall && is_visible(tilt_degrees.value_or(0), kLeastTiltRows)
                                         ? tilt_degrees.value_or(0)
                                         : 0,
                                     half_width - 0.5}};
  Alignment& alignment = found.alignment;
  const auto match_profiles = [&] {
    if (poll) poll();
    alignment.across = alignment.along = none;
    const RowProfiles profiles =
        is_tall ? match_row_profiles(read(alignment, unlevelled), poll) : RowProfiles{none};
    alignment.along = profiles.shifts;
    return profiles;
  };
  const RowProfiles first = match_profiles();
  const bool profiles_tilt =
      !tilt_degrees && first.shows_tilt && is_visible(first.tilt_degrees, kLeastTiltRows);
  // The profiles show only a share of the tilt that is left. The secant method finds that share too.
  double shown = first.tilt_degrees;
  double step = shown;
  for (int round = 0; profiles_tilt && round < kMostTiltRounds && is_visible(step, kSettledTilt); ++round) {
    constexpr double kLeastShown = 0.2;
    alignment.rotation_degrees += step;
    const double before = std::exchange(shown, match_profiles().tilt_degrees);
    step = shown / std::clamp((before - shown) / step, kLeastShown, 1.0);
  }

  std::vector<Index> used;
  Bands aligned;
  AxisLine axis;
  for (int round = 1;; ++round) {
    const Input upright = read(alignment, corrections);
    used = choose_bands(upright, kBandsUsed);
    const Bands bands = read_bands(upright, used, non_negative);
    if (largest_grid > 0) alignment.across = find_shifts_across(bands, largest_grid, poll);
    if (root_mean_square(alignment.across) < kLeastAcross) alignment.across = none;
    aligned = bands.moved_back(alignment.across);
    axis = aligned.axis();
    if (!is_tall || tilt_degrees || profiles_tilt || round == kMostTiltRounds) break;

    // An object that looks the same from all sides shows its tilt only in the axes of its rows.
    const AxisLine line = read_bands(upright, choose_bands(upright, kBandsTried), non_negative)
                              .moved_back(alignment.across)
                              .axis();
    const double tilt = line.sure ? datasets::to_degrees(std::atan(line.slope)) : 0;
    if (!is_visible(tilt, round == 1 ? kLeastTiltRows : kSettledTilt)) break;
    if (round == 1) alignment.pivot = line.center;
    alignment.rotation_degrees += tilt;
    match_profiles();
  }
  found.center = axis.center;
  if (profiles_tilt) {
    // Turning about the axis, and not the detector's middle, keeps each slice at the height that the axis has
    // there.
    const double offset = axis.center - std::exchange(alignment.pivot, axis.center);
    const double cosine = std::cos(datasets::to_radians(alignment.rotation_degrees));
    found.center += offset * (1 / cosine - 1);
  }

  // A wide sample has an image of several times the views' width.
  const Index quick_grid =
      quick_fit(aligned.sinograms.front(), aligned.angles_radians, axis.center, non_negative).grid;
  const Index widest = std::clamp(kQuickWidth * std::max(largest_grid, kLeastJudgingGrid) / quick_grid,
                                  kQuickWidth, kWidestJudged);
  const Index width = std::clamp(columns / 2, std::min(kQuickWidth / 2, columns), widest);
  const Bands recorded = read_bands(own, used, non_negative);
  const AxisLine tilted{axis.center, axis.slope + std::tan(datasets::to_radians(alignment.rotation_degrees))};
  const double before = std::min(recorded.residual(recorded.axis(), width), recorded.residual(tilted, width));
  const double after = aligned.residual(axis, width);
  found.before = std::sqrt(before / spread_of(aligned));
  found.after = std::sqrt(after / spread_of(aligned));
  found.pays = after < kPayingShare * before &&
               (alignment.across != none || alignment.along != none || alignment.rotation_degrees != 0);
  return found;
}

Alignment as_recorded(const FoundAlignment& found, const Sample& sample, Index recorded_views,
                      std::optional<double> center) {
  const auto bin = static_cast<double>(sample.bin);
  std::vector<double> across = found.alignment.across;
  for (double& shift : across) shift *= bin;
  if (center && root_mean_square(across) > 0) {
    for (double& shift : across) shift += sample.to_detector(found.center) - *center;
    remove_translation(across, sample.scan.angles_radians, false);
  }
  Alignment result{std::vector<double>(recorded_views), std::vector<double>(recorded_views),
                   found.alignment.rotation_degrees, sample.to_detector(found.alignment.pivot)};
  for (std::size_t i = 0; i < across.size(); ++i) {
    result.across[sample.views[i]] = across[i];
    result.along[sample.views[i]] = found.alignment.along[i] * bin;
  }
  return result;
}

}  // namespace resqtomo::app
