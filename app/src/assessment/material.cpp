#include "assessment/material.hpp"

#include "assessment/scatter.hpp"
#include "input/statistics.hpp"
#include "model/coarse.hpp"

namespace resqtomo::app {
namespace {

/// The value below which half of the mass lies. Neither much air nor a few dense grains move it far.
float median_by_mass(std::vector<float> values) {
  std::erase_if(values, [](float value) { return value <= 0; });
  std::ranges::sort(values);
  double left = std::accumulate(values.begin(), values.end(), 0.0) / 2;
  for (const float value : values) {
    left -= value;
    if (left <= 0) return value;
  }
  return 0;
}

}  // namespace

Material::Material(std::span<const float> image, Index width, double radius)
    : size(width), smooth(image.size()) {
  const std::vector<float> whole = blurred(image, size, 1.5);
  for (const Index i : pixels_within(size, radius)) smooth[i] = whole[i];
  const float usual = median_by_mass(smooth);
  std::vector<datasets::Interval> in_rows(size);
  std::vector<datasets::Interval> in_columns(size);
  const auto extend = [](datasets::Interval& span, Index to) {
    if (span.count == 0) span.first = to;
    span.count = to + 1 - span.first;
  };
  std::vector<float> values;
  for (Index i = 0; i < size * size; ++i) {
    if (!(smooth[i] > usual / 2)) continue;
    solid.push_back(i);
    values.push_back(smooth[i]);
    extend(in_rows[i / size], i % size);
    extend(in_columns[i % size], i / size);
  }
  value = median(std::move(values));
  const auto holds = [](datasets::Interval span, Index i) {
    return i >= span.first && i < span.first + span.count;
  };
  for (Index i = 0; i < size * size; ++i) {
    if (holds(in_rows[i / size], i % size) && holds(in_columns[i % size], i / size)) object.push_back(i);
  }
}

std::vector<Region> Material::even_squares(std::span<const Index> sides) const {
  const auto square = [](Index x, Index y, Index side) {
    return Region{{x - side / 2, side}, {y - side / 2, side}};
  };
  std::vector<Index> fitting;
  std::ranges::copy_if(sides, std::back_inserter(fitting), [&](Index side) { return side <= size; });
  const Index widest = std::ranges::max(fitting);
  std::vector<float> misses(smooth.size());
  std::ranges::transform(smooth, misses.begin(),
                         [&](float own) { return std::abs(own - static_cast<float>(value)); });
  const RegionMeans miss(misses, size);
  std::pair<double, Index> best{INFINITY, size / 2 * (size + 1)};
  for (const Index i : solid) {
    const Index x = i % size;
    const Index y = i / size;
    if (std::min(x, y) < widest / 2 || std::max(x, y) - widest / 2 + widest > size) continue;
    best = std::min(best, {miss(square(x, y, widest)), i});
  }
  std::vector<Region> squares;
  for (const Index side : fitting) squares.push_back(square(best.second % size, best.second / size, side));
  return squares;
}

}  // namespace resqtomo::app
