#include "model/coarse.hpp"

#include "input/profiles.hpp"
#include "resqtomo/app/corrections.hpp"

namespace resqtomo::app {

CoarseViews coarse_views(const Sinogram& sinogram, const projectors::Geometry& geometry, Index factor) {
  std::optional<Sinogram> upright;
  if (!geometry.shifts().empty()) upright = moved_back(sinogram, geometry.shifts());
  const Sinogram narrow = bin({upright ? &*upright : &sinogram, 1}, factor);
  const Index columns = narrow.columns;
  CoarseViews coarse{.sinogram = {.columns = columns},
                     .angles_radians = {},
                     .center = (geometry.center() + 0.5) / static_cast<double>(factor) - 0.5,
                     .bin = factor};
  // In this angle the rim of the field moves by half a column.
  const double step = 1 / static_cast<double>(columns);
  const std::vector<double>& angles = geometry.angles_radians();
  const std::vector<Index> order = order_by_angle(angles);
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    Profile sums(columns);
    Profile weights(columns);
    double angle = 0;
    for (; end < order.size() && angles[order[end]] - angles[order[first]] < step; ++end) {
      angle += angles[order[end]];
      for (Index t = 0; t < columns; ++t) {
        sums[t] += narrow.view(order[end])[t];
        weights[t] += narrow.weights[order[end] * columns + t];
      }
    }
    coarse.angles_radians.push_back(angle / static_cast<double>(end - first));
    for (Index t = 0; t < columns; ++t) {
      coarse.sinogram.values.push_back(sums[t] / static_cast<float>(end - first));
      coarse.sinogram.weights.push_back(weights[t] > 0 ? 1 : 0);
    }
  }
  coarse.sinogram.views = std::ssize(coarse.angles_radians);
  return coarse;
}

double field_radius(const projectors::Geometry& geometry) {
  const double left = geometry.center() + 0.5;
  const double right = static_cast<double>(geometry.columns()) - left;
  return projectors::is_full_turn(geometry.angles_radians()) ? std::max(left, right) : std::min(left, right);
}

std::vector<Index> pixels_within(Index size, double radius) {
  const double middle = 0.5 * static_cast<double>(size - 1);
  std::vector<Index> pixels;
  for (Index y = 0; y < size; ++y) {
    for (Index x = 0; x < size; ++x) {
      if (squared(static_cast<double>(x) - middle) + squared(static_cast<double>(y) - middle) <=
          radius * radius)
        pixels.push_back(y * size + x);
    }
  }
  return pixels;
}

SplitImage split_back_projection(const SliceModel& model, const Sinogram& sinogram,
                                 projectors::Filter filter) {
  const std::vector<Index> order = order_by_angle(model.geometry().angles_radians());
  std::array<std::vector<float>, 2> halves;
  for (const std::size_t parity : {0, 1}) {
    std::vector<Index> views;
    for (std::size_t place = parity; place < order.size(); place += 2) views.push_back(order[place]);
    halves.at(parity) = model.on_views(views).start(select_views(sinogram, views), filter);
  }
  SplitImage split{std::move(halves[0]), std::move(halves[1])};
  for (std::size_t i = 0; i < split.image.size(); ++i) {
    const float even = split.image[i];
    split.image[i] = (even + split.noise[i]) / 2;
    split.noise[i] = (even - split.noise[i]) / 2;
  }
  return split;
}

std::vector<float> blurred(std::span<const float> image, Index size, double sigma) {
  const auto half = static_cast<Index>(std::ceil(3 * sigma));
  Profile taps;
  for (Index d = -half; d <= half; ++d)
    taps.push_back(static_cast<float>(std::exp(-squared(static_cast<double>(d) / sigma) / 2)));
  const float sum = std::accumulate(taps.begin(), taps.end(), 0.0F);
  for (float& tap : taps) tap /= sum;
  return filtered(image, size, taps);
}

std::vector<float> filtered(std::span<const float> image, Index size, const std::vector<float>& taps) {
  const Index half = std::ssize(taps) / 2;
  std::vector<Profile> rows(size);
  for (Index y = 0; y < size; ++y) rows[y] = convolved(image.subspan(y * size, size), taps);
  std::vector<float> result(image.size());
  for (Index y = 0; y < size; ++y) {
    for (Index d = -half; d <= half; ++d) {
      const Profile& row = rows[reflected(y + d, size)];
      for (Index x = 0; x < size; ++x) result[y * size + x] += taps[half + d] * row[x];
    }
  }
  return result;
}

}  // namespace resqtomo::app
