#include "model/half_size.hpp"

#include <cmath>

#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

/// Two views become one if the rim of the coarse grid moves less than this many of its pixels between them.
constexpr double kMostMotion = 1.5;

Index half_of(Index width) { return (width + 1) / 2; }

/// Pairs of views, or the same view twice.
std::vector<std::array<Index, 2>> paired_views(const projectors::Geometry& geometry) {
  const std::vector<double>& angles = geometry.angles_radians();
  const auto radius = static_cast<double>(half_of(geometry.size())) / 2;
  const std::vector<Index> order = order_by_angle(angles);
  std::vector<std::array<Index, 2>> pairs;
  for (std::size_t i = 0; i < order.size(); ++i) {
    const bool close = i + 1 < order.size() &&
                       (angles[order[i + 1]] - angles[order[i]]) * radius +
                               std::abs(geometry.center_of(order[i + 1]) - geometry.center_of(order[i])) <
                           kMostMotion;
    pairs.push_back({order[i], order[close ? i + 1 : i]});
    if (close) ++i;
  }
  return pairs;
}

/// Weights add up, so the misfit keeps its scale beside the prior.
Sinogram merged(const Sinogram& fine, const std::vector<std::array<Index, 2>>& pairs) {
  const Index columns = fine.columns / 2;
  Sinogram coarse{.views = std::ssize(pairs), .columns = columns};
  coarse.values.resize(coarse.views * columns);
  coarse.weights.resize(coarse.values.size());
#pragma omp parallel for schedule(static)
  for (Index v = 0; v < coarse.views; ++v) {
    const float share = pairs[v][0] == pairs[v][1] ? 0.5F : 1;
    const auto sum = [&](const std::vector<float>& samples, Index t) {
      const float* first = &samples[pairs[v][0] * fine.columns + 2 * t];
      const float* second = &samples[pairs[v][1] * fine.columns + 2 * t];
      return first[0] + first[1] + second[0] + second[1];
    };
    for (Index t = 0; t < columns; ++t) {
      coarse.values[v * columns + t] = sum(fine.values, t) / 4;
      coarse.weights[v * columns + t] = share * sum(fine.weights, t);
    }
  }
  return coarse;
}

/// A value per pixel doubles with the pixel's width. One fine pixel stands for its four.
std::vector<float> coarse_bounds(const std::vector<float>& fine, Index width) {
  const Index half = half_of(width);
  std::vector<float> coarse(half * half);
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < half; ++y) {
    for (Index x = 0; x < half; ++x) coarse[y * half + x] = 2 * fine[2 * (y * width + x)];
  }
  return coarse;
}

}  // namespace

std::pair<SliceModel, Sinogram> halved(const SliceModel& model, const Sinogram& sinogram) {
  const auto pairs = paired_views(model.geometry());
  return {model.halved(pairs), merged(sinogram, pairs)};
}

HalfSize at_half_size(const SliceModel& model, const SliceProblem& problem) {
  const Index width = model.geometry().size();
  auto [half, sinogram] = halved(model, problem.sinogram);
  return {std::move(half),
          {.sinogram = std::move(sinogram),
           .bounds = {coarse_bounds(problem.bounds.lower, width), coarse_bounds(problem.bounds.upper, width)},
           .prior = {problem.prior.kind, problem.prior.weight, 2 * problem.prior.knee}}};
}

std::vector<float> at_full_size(std::span<const float> image, Index width) {
  const Index half = half_of(width);
  struct Between {
    Index first;
    float share;  ///< Of the coarse pixel after it.
  };
  std::vector<Between> places(width);
  for (Index i = 0; i < width; ++i) {
    const auto last = static_cast<double>(half - 1);
    const double place = std::clamp(static_cast<double>(2 * i - width + 1) / 4 + last / 2, 0.0, last);
    const Index first = std::min(static_cast<Index>(place), half - 2);
    places[i] = {first, static_cast<float>(place - static_cast<double>(first))};
  }
  std::vector<float> fine(width * width);
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < width; ++y) {
    const float* above = &image[places[y].first * half];
    std::vector<float> line(half);
    for (Index x = 0; x < half; ++x)
      line[x] = (above[x] + places[y].share * (above[x + half] - above[x])) / 2;
    for (Index x = 0; x < width; ++x) {
      const auto [first, share] = places[x];
      fine[y * width + x] = line[first] + share * (line[first + 1] - line[first]);
    }
  }
  return fine;
}

}  // namespace resqtomo::app
