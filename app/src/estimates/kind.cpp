#include "resqtomo/app/estimates.hpp"
#include "statistics.hpp"

namespace resqtomo::app {
namespace {

using datasets::Kind;

/// The median of the finite values in some columns, from a few hundred views at most.
float level_of(std::span<const float> row, Index columns, Index first, Index count, double share = 0.5) {
  const Index views = std::ssize(row) / columns;
  std::vector<float> values;
  for (Index v = 0; v < views; v += 1 + views / 128) {
    std::ranges::copy_if(row.subspan(v * columns + first, count), std::back_inserter(values),
                         [](float value) { return std::isfinite(value); });
  }
  return quantile(std::move(values), share);
}

/// The levels at the two ends of the detector, the lower first.
std::pair<float, float> edge_levels(std::span<const float> row, Index columns) {
  const Index width = std::max<Index>(1, columns / 40);
  return std::minmax({level_of(row, columns, 0, width), level_of(row, columns, columns - width, width)});
}

}  // namespace

KindEstimate estimate_kind(const datasets::Scan& scan, std::span<const float> row) {
  if (scan.flats) return {Kind::counts, "the scan has flats"};
  const Index columns = scan.views->shape().columns;
  const float low = level_of(row, columns, 0, columns, 0.01);
  const float high = level_of(row, columns, 0, columns, 0.99);
  const bool near_one = high < 2 && !scan.views->info().integer_limit;
  if (scan.stated_kind && (scan.stated_kind != Kind::transmission || near_one))
    return {*scan.stated_kind, "the file says so"};
  if (scan.darks) return {Kind::counts, "the scan has darks"};
  if (high <= 0) return {Kind::attenuation, "it is not positive"};

  // Air is at the edges: the brightest part of an intensity, and the least of an attenuation.
  const auto [dim_edge, bright_edge] = edge_levels(row, columns);
  const float middle = (low + high) / 2;
  const bool zero_edge = std::abs(dim_edge) < 0.02F * (high - low);
  if (bright_edge < middle || (dim_edge < middle && zero_edge))
    return {Kind::attenuation, "its edges are lower than its middle"};
  if (low < -0.05F * high) return {Kind::attenuation, "many of its values are negative"};
  if (near_one && high > 0.2F)
    return {Kind::transmission, "its edges are bright and its values are at most about 1"};
  return {Kind::counts, "its edges are bright"};
}

float estimate_open_beam(std::span<const float> row, Index columns) {
  return edge_levels(row, columns).second;
}

}  // namespace resqtomo::app
