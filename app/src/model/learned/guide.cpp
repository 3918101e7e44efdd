#include "model/learned/guide.hpp"

#include <numbers>

#include "input/profiles.hpp"
#include "model/coarse.hpp"
#include "model/learned/denoise.hpp"
#include "model/slice_solver.hpp"

namespace resqtomo::app {
namespace {

/// The least that training/scans.py simulates: directions in all, and for each column of the detector.
constexpr Index kLeastDirections = 16;
constexpr double kLeastDirectionsPerColumn = 0.12;

/// Its widest gap between directions, in those of the sparsest even scan.
constexpr double kWidestTrainedGap = 3;

constexpr Index kWidestAveraged = 512;

Index shrunk_size(Index size, Index scale) { return (size + scale - 1) / scale; }

/// A square image about the same centre, with pixels that are `step` times as wide. A mean of pixels would
/// not do: a back-projection's noise is strongest in the finest detail, and that would alias.
std::vector<float> rescaled(std::span<const float> image, Index size, Index new_size, double step) {
  const double width = std::max(1.0, step);
  const auto count = static_cast<Index>(2 * kLanczosLobes * width);
  std::vector<Index> sources;
  std::vector<float> taps;
  for (Index i = 0; i < new_size; ++i) {
    const double middle =
        0.5 * (static_cast<double>(size - 1) + step * static_cast<double>(2 * i + 1 - new_size));
    const Index first = static_cast<Index>(std::floor(middle)) + 1 - count / 2;
    double sum = 0;
    for (Index k = first; k < first + count; ++k) {
      sources.push_back(reflected(k, size));
      sum += taps.emplace_back(static_cast<float>(lanczos((static_cast<double>(k) - middle) / width)));
    }
    for (float& tap : std::span(taps).last(count)) tap = static_cast<float>(tap / sum);
  }
  std::vector<float> result(new_size * new_size);
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < new_size; ++y) {
    Profile line(size);
    for (Index k = y * count; k < (y + 1) * count; ++k) {
      const float tap = taps[k];
      const float* row = &image[sources[k] * size];
      for (Index x = 0; x < size; ++x) line[x] += tap * row[x];
    }
    for (Index x = 0; x < new_size; ++x) {
      float sum = 0;
      for (Index k = x * count; k < (x + 1) * count; ++k) sum += taps[k] * line[sources[k]];
      result[y * new_size + x] = sum;
    }
  }
  return result;
}

SplitImage split_ramp(const SliceModel& model, const Sinogram& sinogram) {
  if (sinogram.views > 1) return split_back_projection(model, sinogram, projectors::Filter::ramp);
  // One view cannot be split, and shows no noise.
  return {model.start(sinogram, projectors::Filter::ramp), std::vector<float>(model.geometry().pixels())};
}

std::vector<float> joined(SplitImage split, Index size, Index scale) {
  for (std::vector<float>* plane : {&split.image, &split.noise}) {
    if (scale > 1) *plane = rescaled(*plane, size, shrunk_size(size, scale), static_cast<double>(scale));
  }
  split.image.insert(split.image.end(), split.noise.begin(), split.noise.end());
  return std::move(split.image);
}

/// The back-projection of the data, as if the part that an estimate explains had been seen from all
/// directions. The Fourier pair serves for that, since its blur is known: it is that of a square pixel,
/// twice.
SplitImage without_streaks(const SliceModel& model, const Sinogram& cleaned,
                           std::span<const float> estimate) {
  const Profile blur_of_pair{-0.027F, 0.149F, 0.756F, 0.149F, -0.027F};
  const SliceModel fourier = model.with_projector(projectors::Kind::fourier);
  Sinogram left = cleaned;
  std::ranges::transform(left.values, fourier.project(estimate), left.values.begin(), std::minus());
  SplitImage split = split_ramp(fourier, left);
  std::ranges::transform(split.image, filtered(estimate, model.geometry().size(), blur_of_pair),
                         split.image.begin(), std::plus());
  return split;
}

/// A small image can afford the mean of two estimates, the second of the images turned by half a turn. That
/// lowers the error by a percent.
std::vector<float> denoise_twice(const std::vector<Layer>& layers, const NoisyRows& rows, double radius) {
  std::vector<std::vector<float>> copies;
  NoisyRows turned = rows;
  for (auto& plane : turned.images) plane = copies.emplace_back(plane.rbegin(), plane.rend());
  for (auto& plane : turned.noise) plane = copies.emplace_back(plane.rbegin(), plane.rend());
  std::vector<float> mean = denoise(layers, rows, radius);
  const std::vector<float> other = denoise(layers, turned, radius);
  std::transform(mean.begin(), mean.end(), other.rbegin(), mean.begin(),
                 [](float a, float b) { return (a + b) / 2; });
  return mean;
}

}  // namespace

std::vector<float> network_input(const SliceModel& model, const Sinogram& cleaned, const GuideChoice& choice,
                                 Index gaps) {
  const Index size = model.geometry().size();
  std::vector<float> input = joined(split_ramp(model, cleaned), size, choice.scale);
  if (has_ample_views(cleaned.views * choice.scale, gaps * size)) return input;
  const std::vector<float> first =
      make_guide(model.geometry(), {choice.network, choice.scale}, {{{}, {}, input, {}, {}}});
  return joined(without_streaks(model, cleaned, first), size, choice.scale);
}

std::array<Index, 2 * kGuideReach + 1> rows_of_guide(Index row, Index rows) {
  std::array<Index, 2 * kGuideReach + 1> around{};
  for (Index i = 0; i < std::ssize(around); ++i) around[i] = reflected(row + i - kGuideReach, rows);
  return around;
}

std::vector<float> make_guide(const projectors::Geometry& geometry, const GuideChoice& choice,
                              GuideInputs inputs, const std::optional<Region>& wanted) {
  const Index size = shrunk_size(geometry.size(), choice.scale);
  NoisyRows rows{.size = size, .noise_gain = static_cast<float>(choice.noise)};
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (inputs[i].empty()) inputs[i] = inputs[kGuideReach];
    if (std::ssize(inputs[i]) != 2 * size * size)
      throw std::invalid_argument("a first image is not of this plan; make it with first_image");
    rows.images[i] = inputs[i].first(size * size);
  }
  for (std::size_t i = 0; i < rows.noise.size(); ++i) rows.noise[i] = inputs[i + 1].last(size * size);
  const double radius =
      static_cast<double>(size) * (geometry.support() == projectors::Support::disc ? 0.5 : 1) + kLanczosLobes;
  const auto shrunk = [&](datasets::Interval part) {
    return Extent{part.first / choice.scale - 2 * kLanczosLobes,
                  (part.first + part.count) / choice.scale + 2 * kLanczosLobes};
  };
  const Region part = wanted.value_or(Region{{0, geometry.size()}, {0, geometry.size()}});
  const std::vector<Layer>& layers = network_layers(choice.network);
  std::vector<float> guide = size <= kWidestAveraged
                                 ? denoise_twice(layers, rows, radius)
                                 : denoise(layers, rows, radius, {shrunk(part.columns), shrunk(part.rows)});
  if (choice.scale == 1) return guide;
  return rescaled(guide, size, geometry.size(), 1 / static_cast<double>(choice.scale));
}

const char* beyond_training(const Layout& layout) {
  using std::numbers::pi;
  const double least =
      std::max<double>(kLeastDirections, kLeastDirectionsPerColumn * static_cast<double>(layout.columns));
  std::vector<double> directions = layout.angles_radians;
  for (double& angle : directions) angle -= pi * std::floor(angle / pi);
  std::ranges::sort(directions);
  directions.push_back(directions.front() + pi);
  // Views of nearly the same direction count as one.
  double distinct = 0;
  double widest = 0;
  for (std::size_t i = 1; i < directions.size(); ++i) {
    const double gap = (directions[i] - directions[i - 1]) / (pi / least);
    distinct += std::min(1.0, 4 * gap);
    widest = std::max(widest, gap);
  }
  if (distinct < least) return "so few directions";
  return widest > kWidestTrainedGap ? "a missing wedge" : nullptr;
}

}  // namespace resqtomo::app
