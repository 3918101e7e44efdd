#include "input/statistics.hpp"
#include "resqtomo/app/measures.hpp"

namespace resqtomo::app {
namespace {

constexpr const char* kInverted =
    "The values are highest at the edges, where attenuation is zero. If they are ln(transmission), "
    "negate them; if they are counts with an offset, remove it, or pass --darks.";
constexpr const char* kHollow =
    "The values are taken as intensities, though their edges are far from 1. The attenuation of a tube that "
    "fills the field looks the same; say which they are with --kind.";

using datasets::Kind;

/// A level is measured in about this many views. An edge is this part of the detector's width.
constexpr Index kLevelViews = 128;
constexpr Index kEdgeParts = 40;

/// The range of the values is taken between these quantiles, which bad pixels do not move.
constexpr double kLowQuantile = 0.01;
constexpr double kHighQuantile = 0.99;

/// Shares of that range: an edge is bright above `kBright`, among the highest values above `kHighest`, and
/// zero below `kZero`. Values below `-kNegative` of the highest are too negative for an intensity with noise.
constexpr float kBright = 0.85F;
constexpr float kHighest = 0.75F;
constexpr float kZero = 0.02F;
constexpr float kNegative = 0.05F;

/// The highest transmission lies between these, even under a flat that fits badly. Air is within
/// `kAirTolerance` of 1.
constexpr float kLeastTransmission = 0.2F;
constexpr float kMostTransmission = 2;
constexpr float kAirTolerance = 0.2F;

/// The median of the finite values in some columns, from a few hundred views at most.
float level_of(std::span<const float> row, Index columns, Index first, Index count, double share = 0.5) {
  const Index views = std::ssize(row) / columns;
  std::vector<float> values;
  for (Index v = 0; v < views; v += 1 + views / kLevelViews) {
    std::ranges::copy_if(row.subspan(v * columns + first, count), std::back_inserter(values),
                         [](float value) { return std::isfinite(value); });
  }
  return quantile(std::move(values), share);
}

/// The columns of zeros that pad one end of an image of intensities, as after an alignment. Air beside an
/// attenuation may be exactly zero too, but what follows it does not start at its highest and stay there.
Index padding(std::span<const float> row, Index columns, bool right) {
  const auto level = [&](Index t) { return level_of(row, columns, right ? columns - 1 - t : t, 1); };
  Index zeros = 0;
  while (zeros < columns / 4 && level(zeros) == 0) ++zeros;
  if (zeros == 0 || columns < 16) return 0;
  const float bright = kBright * level_of(row, columns, 0, columns, kHighQuantile);
  return bright > 0 && level(zeros) > bright &&
                 level(zeros + std::max<Index>(4, columns / kEdgeParts)) > bright
             ? zeros
             : 0;
}

/// The levels at the two ends of the detector, the lower first.
std::pair<float, float> edge_levels(std::span<const float> row, Index columns) {
  const Index width = std::max<Index>(1, columns / kEdgeParts);
  return std::minmax({level_of(row, columns, padding(row, columns, false), width),
                      level_of(row, columns, columns - padding(row, columns, true) - width, width)});
}

}  // namespace

KindEstimate estimate_kind(const datasets::Scan& scan, std::span<const float> row, Index columns) {
  if (scan.flats) return {Kind::counts, "the scan has flats"};
  const float low = level_of(row, columns, 0, columns, kLowQuantile);
  const float high = level_of(row, columns, 0, columns, kHighQuantile);
  const bool near_one = high < kMostTransmission && !scan.views->info().integer_limit;
  if (scan.stated_kind && (scan.stated_kind != Kind::transmission || near_one))
    return {*scan.stated_kind, "the file says so"};
  if (scan.darks) return {Kind::counts, "the scan has darks"};

  // Air is at the edges: the brightest part of an intensity, and the least of an attenuation.
  const auto [dim_edge, bright_edge] = edge_levels(row, columns);
  const char* inverted = dim_edge > low + kHighest * (high - low) ? kInverted : "";
  if (high <= 0) return {Kind::attenuation, "it is not positive", inverted};
  const float middle = (low + high) / 2;
  const bool zero_edge = std::abs(dim_edge) < kZero * (high - low);
  if (bright_edge < middle || (dim_edge < middle && zero_edge))
    return {Kind::attenuation, "the views' edges are lower than their middle"};
  if (low < -kNegative * high) return {Kind::attenuation, "many of its values are negative", inverted};
  const char* hollow = near_one && std::abs(bright_edge - 1) > kAirTolerance ? kHollow : "";
  if (near_one && high > kLeastTransmission)
    return {Kind::transmission, "its edges are bright and its values are at most about 1", hollow};
  return {Kind::counts, "its edges are bright", hollow};
}

std::optional<double> clipping_level(std::span<const float> flat) {
  const float most = std::ranges::max(flat);
  int bits = 0;
  const bool all_ones = std::frexp(most + 1, &bits) == 0.5F && bits > 8;
  const auto clipped = std::ranges::count(flat, most);
  return all_ones && clipped > std::max<Index>(3, std::ssize(flat) / 10) ? std::optional<double>(most)
                                                                         : std::nullopt;
}

datasets::Interval lit_columns(std::span<const float> row, Index columns) {
  // A border is below this share of the brightest column. Its blurred edge ends within this part of the
  // width, at a level that then stays, to the last share.
  constexpr float kUnlit = 0.3F;
  constexpr Index kPenumbraParts = 16;
  constexpr float kPlateau = 0.97F;
  if (columns < 2 * kPenumbraParts) return {0, columns};
  std::vector<float> levels(columns);
  for (Index t = 0; t < columns; ++t) levels[t] = level_of(row, columns, t, 1);
  const float brightest = quantile(levels, kHighQuantile);
  const auto border = [&] {
    const Index dark = std::ranges::find_if(levels, [&](float level) { return level > kUnlit * brightest; }) -
                       levels.begin();
    const Index reach = columns / kPenumbraParts + 2;
    if (!(brightest > 0) || dark == 0 || 3 * dark > columns) return Index{0};
    const std::span edge = std::span(levels).subspan(dark, reach);
    const float top = std::ranges::max(edge);
    if (top < kHighest * brightest) return Index{0};
    return dark +
           (std::ranges::find_if(edge, [&](float level) { return level >= kPlateau * top; }) - edge.begin());
  };
  const Index left = border();
  std::ranges::reverse(levels);
  return {left, columns - left - border()};
}

float estimate_open_beam(std::span<const float> row, Index columns, datasets::Interval lit) {
  if (lit.count == columns) return edge_levels(row, columns).second;
  const Index width = std::max<Index>(1, lit.count / kEdgeParts);
  return std::max(level_of(row, columns, lit.first, width),
                  level_of(row, columns, lit.first + lit.count - width, width));
}

}  // namespace resqtomo::app
