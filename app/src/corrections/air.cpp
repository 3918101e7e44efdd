// Air should read zero. It does not if the flux drifts, or if the beam differs from that of the flats.
#include "corrections/air_evidence.hpp"
#include "corrections/correction.hpp"
#include "input/statistics.hpp"
#include "resqtomo/app/selection.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

/// The trend at a view is fitted to this share of the views on each side.
constexpr Index kTrendParts = 8;

/// One view's departure from the trend is a flash above this many times the noise.
constexpr double kFlashSigmas = 6;

/// An offset is left alone below the noise of one view, or below this share of the contrast, where it cannot
/// be seen.
constexpr double kInvisibleOffset = 1e-3;

/// What a band of air reads in one row. Where the row reads more than the scan's air, the object covers the
/// band, and the scan's level takes over. It does so gradually, so that no threshold falls between two rows.
ViewSeries levels_in_row(const Sinogram& row, const AirBand& band, double bend) {
  const std::vector<double> own = band_means(row, band.columns, bend);
  if (band.levels.empty()) return {own.begin(), own.end()};
  ViewSeries levels(row.views);
  std::vector<double> trust(row.views);
  double steady = 0;
  for (Index group = 0, groups = air_groups(row.views); group < groups; ++group) {
    const Index begin = share_begin(group, groups, row.views);
    const Index end = share_begin(group + 1, groups, row.views);
    std::vector<double> departures;
    for (Index v = begin; v < end; ++v) departures.push_back(own[v] - band.levels[v].value_or(own[v]));
    const double share = std::clamp(2 - mean(departures) / (band.tolerance + 1e-30), 0.0, 1.0);
    std::fill(trust.begin() + begin, trust.begin() + end, share);
    steady += share * mean(departures) / static_cast<double>(groups);
  }
  const double noise_of_flats = (1 - band.own_share) * std::clamp(steady, -band.tolerance, band.tolerance);
  for (Index v = 0; v < row.views; ++v) {
    if (const std::optional<double>& usual = band.levels[v])
      levels[v] = *usual + trust[v] * (own[v] - *usual) - noise_of_flats - band.of_stripes;
  }
  return levels;
}

std::vector<double> trend_of(const ViewSeries& levels) {
  const Index views = std::ssize(levels);
  std::vector<double> trend(views);
  for (Index v = 0; v < views; ++v) trend[v] = local_line(levels, v, std::max<Index>(4, views / kTrendParts));
  return trend;
}

/// A beam that tilts moves both ends against the view's mean, which lies between them. The foot of a sample
/// that turns into one band moves only that end. It is then given the changes of the other.
void ignore_foot(const Sinogram& sinogram, std::vector<double>& left, std::vector<double>& right) {
  constexpr double kStillEnd = 0.4;  // Of the change between the ends. A tilt gives each end half.
  const std::vector<double> means = band_means(sinogram, {0, sinogram.columns});
  const std::vector<double> middle = trend_of({means.begin(), means.end()});
  const auto variance_between = [](std::vector<double> one, const std::vector<double>& other) {
    std::ranges::transform(one, other, one.begin(), std::minus());
    return variance_of(one);
  };
  const bool left_is_still = variance_between(left, middle) < variance_between(right, middle);
  const std::vector<double>& still = left_is_still ? left : right;
  std::vector<double>& moving = left_is_still ? right : left;
  if (variance_between(still, middle) >= squared(kStillEnd) * variance_between(left, right)) return;
  const double step = mean(moving) - mean(still);
  std::ranges::transform(still, moving.begin(), [&](double level) { return level + step; });
}

/// As much of each view's departure from the trends as is not noise.
std::vector<double> flicker_of(const std::vector<ViewSeries>& levels,
                               const std::vector<std::vector<double>>& trends, double noise) {
  std::vector<double> departures(trends.front().size());
  for (std::size_t v = 0; v < departures.size(); ++v) {
    std::vector<double> known;
    for (std::size_t band = 0; band < levels.size(); ++band) {
      if (const std::optional<double>& level = levels[band][v]) known.push_back(*level - trends[band][v]);
    }
    // A bright spot strikes only one band.
    const bool disagree = known.size() > 1 && std::abs(known[0] - known[1]) > 2 * kFlashSigmas * noise;
    departures[v] =
        disagree ? std::ranges::min(known, {}, [](double one) { return std::abs(one); }) : mean(known);
  }
  const double size = root_mean_square(departures);
  const double real = size > noise ? 1 - squared(noise / size) : 0;
  for (double& departure : departures) departure *= std::abs(departure) > kFlashSigmas * noise ? 1 : real;
  return departures;
}

Index subtract_air(Sinogram& sinogram, const ScanAir& air) {
  if (air.bands.empty()) return 0;
  std::vector<ViewSeries> levels;
  std::vector<std::vector<double>> trends;
  std::vector<double> places;
  std::vector<double> noises;
  for (const AirBand& band : air.bands) {
    levels.push_back(levels_in_row(sinogram, band, air.bend));
    trends.push_back(trend_of(levels.back()));
    places.push_back(place_of(band.columns, sinogram.columns));
    noises.push_back(band_noise(sinogram, band.columns));
  }
  const double noise = std::ranges::min(noises);
  const std::vector<double> flicker = flicker_of(levels, trends, noise / std::sqrt(noises.size()));
  const bool is_stated = air.bands.front().levels.empty();
  if (trends.size() > 1 && !is_stated) ignore_foot(sinogram, trends[0], trends[1]);

  // The air reads `offset + tilt * place + bend * place^2`.
  std::vector<double> offsets(sinogram.views);
  std::vector<double> tilts(sinogram.views);
  for (Index v = 0; v < sinogram.views; ++v) {
    if (places.size() > 1) tilts[v] = (trends[1][v] - trends[0][v]) / (places[1] - places[0]);
    offsets[v] = trends[0][v] - tilts[v] * places[0] + flicker[v];
  }
  const double invisible = std::max(noise, kInvisibleOffset * row_contrast(sinogram));
  if (root_mean_square(tilts) <= invisible) {
    for (Index v = 0; v < sinogram.views; ++v) offsets[v] += std::exchange(tilts[v], 0) * mean(places);
    if (root_mean_square(offsets) <= invisible && std::abs(air.bend) <= invisible) return 0;
  }
  for (Index v = 0; v < sinogram.views; ++v) {
    const std::span<float> view = sinogram.view(v);
    for (Index t = 0; t < sinogram.columns; ++t) {
      const double place = place_of(static_cast<double>(t), sinogram.columns);
      view[t] -= static_cast<float>(offsets[v] + (tilts[v] + air.bend * place) * place);
    }
  }
  sinogram.air_level = mean(offsets);
  // Over the detector, a tilt has a third of its square at the ends, and a bend a fifth.
  sinogram.air_change = std::sqrt(squared(root_mean_square(offsets)) + 2 * sinogram.air_level * air.bend / 3 +
                                  squared(root_mean_square(tilts)) / 3 + squared(air.bend) / 5);
  return std::ssize(sinogram.values);
}

/// Such a row needs no evidence, and most sound scans have no other.
bool ends_read_zero(const Sinogram& sinogram) {
  constexpr double kNoiseMargin = 1.3;
  return std::ranges::all_of(std::array{false, true}, [&](bool right) {
    const datasets::Interval band = edge_band(sinogram, right);
    return root_mean_square(band_means(sinogram, band)) <= kNoiseMargin * band_noise(sinogram, band);
  });
}

class FoundAir final : public Correction {
 public:
  FoundAir(const RawInput& input, bool may_bend)
      : evidence_(input.detector_rows()), bin_(input.column_bin()), may_bend_(may_bend) {}

  Index apply(Sinogram& sinogram, const RowReader& read) const override {
    // Below this size the bands at the edges, or the views that show their noise, are too few.
    if (sinogram.columns < 16 || sinogram.views < 4 || ends_read_zero(sinogram)) return 0;
    return subtract_air(sinogram, evidence_.get([&](const std::vector<Index>& rows) {
      std::vector<Sinogram> sinograms;
      for (const Index row : rows) {
        const Sinogram whole = read(row);
        sinograms.push_back(bin({&whole, 1}, bin_));
      }
      return find_air(sinograms, may_bend_);
    }));
  }
  [[nodiscard]] std::vector<Index> reference_rows() const override { return evidence_.rows(); }

 private:
  ScanEvidence<ScanAir> evidence_;
  Index bin_;
  bool may_bend_;
};

ScanAir stated_air(const RawInput& input, const std::string& text) {
  ScanAir air;
  for (const std::string_view range : datasets::split(text, ",")) {
    std::vector<Index> columns = select(std::string(range), input.scan().views->shape().columns, "air");
    for (Index& column : columns) column -= input.crop().first;
    std::erase_if(columns, [&](Index t) { return t < 0 || t >= input.columns() * input.column_bin(); });
    if (columns.empty()) {
      throw datasets::InputError("--air {} names none of the columns in use, {} to {}", range,
                                 input.crop().first, input.crop().first + input.crop().count - 1)
          .about("air");
    }
    air.bands.push_back({{columns.front(), std::ssize(columns)}});
  }
  std::ranges::sort(air.bands, {}, [](const AirBand& band) { return band.columns.first; });
  if (const datasets::Interval left = air.bands.front().columns;
      air.bands.size() > 1 && left.first + left.count > air.bands.back().columns.first)
    throw datasets::InputError("the two ranges of --air {} overlap; give one on each side of the sample",
                               text)
        .about("air");
  for (AirBand& band : air.bands) {
    const Index first = band.columns.first / input.column_bin();
    band.columns = {first, (band.columns.first + band.columns.count - 1) / input.column_bin() - first + 1};
  }
  if (air.bands.size() > 1 && air.bands[0].columns.first == air.bands[1].columns.first) air.bands.pop_back();
  return air;
}

}  // namespace

Index level_air(Sinogram& sinogram) { return subtract_air(sinogram, find_air({&sinogram, 1}, true)); }

CorrectionPointer make_air(const RawInput& input, const CorrectionOptions& options) {
  if (!options.air || options.air_by_row) return nullptr;
  if (options.air_columns.empty())
    return std::make_unique<FoundAir>(input, input.kind() != datasets::Kind::attenuation);
  return correction_from([air = stated_air(input, options.air_columns)](Sinogram& sinogram) {
    return subtract_air(sinogram, air);
  });
}

}  // namespace resqtomo::app
