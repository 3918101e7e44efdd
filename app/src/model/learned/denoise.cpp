#include "model/learned/denoise.hpp"

#include <algorithm>
#include <cmath>

#include "input/profiles.hpp"

namespace resqtomo::app {
namespace {

/// The squares in which the mean value and the size of the noise are measured.
constexpr Index kLevelCell = 4;
constexpr Index kNoiseCell = 16;

/// A coarse square image that is read with linear interpolation, `Factor` times as finely.
template <Index Factor>
class CoarseMap {
 public:
  explicit CoarseMap(Index side) : side_(side), values_(side * side) {}

  float& at(Index y, Index x) { return values_[y * side_ + x]; }

  /// Writes a part of a fine row, from `fine[0]`.
  void read(Index y, Extent part, float* fine) const {
    const auto [top, down] = place(y);
    const float* above = &values_[clamped(top) * side_];
    const float* below = &values_[clamped(top + 1) * side_];
    const auto column = [&](Index x) { return above[x] + down * (below[x] - above[x]); };
    for (Index x = part.begin; x < part.end;) {
      auto [cell, across] = place(x);
      const float left = column(clamped(cell));
      const float step = column(clamped(cell + 1)) - left;
      for (; across < 1 && x < part.end; across += 1.0F / Factor, ++x) *fine++ = left + across * step;
    }
  }

 private:
  /// The coarse pixel before a fine one, and the share of the way to the next.
  static std::pair<Index, float> place(Index fine) {
    const Index shifted = fine + Factor / 2;
    return {shifted / Factor - 1, (static_cast<float>(shifted % Factor) + 0.5F) / Factor};
  }
  [[nodiscard]] Index clamped(Index i) const { return std::clamp<Index>(i, 0, side_ - 1); }

  Index side_;
  std::vector<float> values_;
};

class Features {
 public:
  /// A part of a row is a tile wide at most.
  static constexpr Index kWidest = 2 * kTileBlocks * kBlockSide;
  using Line = std::array<float, kWidest>;

  Features(const NoisyRows& rows, Index padded)
      : rows_(rows), level_(padded / kLevelCell), noise_sizes_(3, NoiseMap(padded / kNoiseCell)) {
#pragma omp parallel for schedule(static)
    for (Index y = 0; y < padded; y += kNoiseCell) {
      for (Index top = y; top < y + kNoiseCell; top += kLevelCell) {
        for (Index x = 0; x < padded; x += kWidest) measure(top, {x, std::min(padded, x + kWidest)});
      }
    }
  }

  /// `y` and `part` are at half size.
  void fill(Index y, Extent part, float* row) const {
    const Index width = part.end - part.begin;
    const Extent fine{2 * part.begin, 2 * part.end};
    float* first = row + part.begin * kFeatures;
    std::array<Line, 2> levels;
    std::array<Line, 2> buffers;
    for (const Index dy : {0, 1}) {
      const auto put = [&](Index plane, auto value) {
        for (Index x = 0; x < width; ++x) {
          const std::array pair{value(2 * x), value(2 * x + 1)};
          std::ranges::copy(pair, first + x * kFeatures + 4 * plane + 2 * dy);
        }
      };
      const Index line = 2 * y + dy;
      level_.read(line, fine, levels[dy].data());
      for (Index i = 0; i < 5; ++i) {
        const float* image = mirrored(rows_.images[i], line, fine, buffers[0]);
        put(i, [&](Index x) { return image[x] - levels[dy][x]; });
      }
      const float gain = rows_.noise_gain;
      const float* own = mirrored(rows_.noise[1], line, fine, buffers[0]);
      put(5, [&](Index x) { return gain * own[x]; });
      const float* above = mirrored(rows_.noise[0], line, fine, buffers[0]);
      const float* below = mirrored(rows_.noise[2], line, fine, buffers[1]);
      put(6, [&](Index x) { return gain / 2 * (above[x] + below[x]); });
    }
    std::array<Line, 3> sizes;
    for (Index i = 0; i < 3; ++i) noise_sizes_[i].read(y, part, sizes[i].data());
    for (Index x = 0; x < width; ++x) {
      const float level = levels[0][2 * x] + levels[0][2 * x + 1] + levels[1][2 * x] + levels[1][2 * x + 1];
      const std::array last{level / 16, sizes[0][x], sizes[1][x], sizes[2][x]};
      std::ranges::copy(last, first + (x + 1) * kFeatures - last.size());
    }
  }

  /// The network gives the detail that is added to this.
  void read_level(Index y, Extent part, float* values) const { level_.read(y, part, values); }

 private:
  using NoiseMap = CoarseMap<kNoiseCell / 2>;

  /// A part of a row. The buffer is used only if it reaches past the image.
  const float* mirrored(std::span<const float> image, Index y, Extent part, Line& buffer) const {
    const Index size = rows_.size;
    const float* row = &image[(y < size ? y : reflected(y, size)) * size];
    if (part.end <= size) return row + part.begin;
    for (Index x = part.begin; x < part.end; ++x)
      buffer[x - part.begin] = row[x < size ? x : reflected(x, size)];
    return buffer.data();
  }

  /// Adds `kLevelCell` rows to the maps. The noise's mean size is taken of pixels, of means of 2 x 2, and of
  /// means of 4 x 4, which together show how it is correlated.
  void measure(Index top, Extent part) {
    const Index width = part.end - part.begin;
    Line buffer;
    Line sums{};
    Line sizes{};
    std::array<Line, 2> pairs{};
    for (Index dy = 0; dy < kLevelCell; ++dy) {
      for (const Index i : {1, 2, 3}) {
        const float* image = mirrored(rows_.images[i], top + dy, part, buffer);
        for (Index x = 0; x < width; ++x) sums[x] += image[x];
      }
      const float* noise = mirrored(rows_.noise[1], top + dy, part, buffer);
      for (Index x = 0; x < width; ++x) {
        sizes[x] += std::abs(noise[x]);
        pairs[dy / 2][x] += noise[x];
      }
    }
    const float share = rows_.noise_gain / (kNoiseCell * kNoiseCell);
    for (Index x = 0; x < width; x += kLevelCell) {
      const auto four = [&](const Line& line) { return line[x] + line[x + 1] + line[x + 2] + line[x + 3]; };
      const auto twos = [&](const Line& line) {
        return std::abs(line[x] + line[x + 1]) + std::abs(line[x + 2] + line[x + 3]);
      };
      const Index column = part.begin + x;
      level_.at(top / kLevelCell, column / kLevelCell) = four(sums) / (3 * kLevelCell * kLevelCell);
      const std::array found{four(sizes), 2 * (twos(pairs[0]) + twos(pairs[1])),
                             4 * std::abs(four(pairs[0]) + four(pairs[1]))};
      for (Index i = 0; i < 3; ++i)
        noise_sizes_[i].at(top / kNoiseCell, column / kNoiseCell) += share * found[i];
    }
  }

  const NoisyRows& rows_;
  CoarseMap<kLevelCell> level_;
  std::vector<NoiseMap> noise_sizes_;
};

Extent row_of_disc(Index y, Index size, double radius) {
  const double middle = 0.5 * static_cast<double>(size - 1);
  const double room = squared(radius) - squared(static_cast<double>(y) - middle);
  if (y >= size || room < 0) return {};
  const auto first = static_cast<Index>(std::max(0.0, std::ceil(middle - std::sqrt(room))));
  return {first, size - first};
}

}  // namespace

std::vector<float> denoise(const std::vector<Layer>& layers, const NoisyRows& rows, double radius,
                           PixelRange box) {
  const Index size = rows.size;
  const Index side =
      (size + 2 * kFeatureSideMultiple - 1) / (2 * kFeatureSideMultiple) * kFeatureSideMultiple;
  std::vector<Extent> inside(2 * side);
  std::vector<Extent> wanted(side);
  for (Index y = std::max<Index>(0, box.rows.begin); y < std::min(size, box.rows.end); ++y) {
    const Extent disc = row_of_disc(y, size, radius);
    const Extent line{std::max(disc.begin, box.columns.begin), std::min(disc.end, box.columns.end)};
    if (line.empty()) continue;
    inside[y] = line;
    Extent& half = wanted[y / 2];
    half = {half.empty() ? line.begin / 2 : std::min(half.begin, line.begin / 2),
            std::max(half.end, (line.end + 1) / 2)};
  }
  const Features features(rows, 2 * side);
  std::vector<float> image(size * size);
  run_network(
      layers, wanted, [&](Index y, Extent part, float* row) { features.fill(y, part, row); },
      [&](Index y, Extent part, const float* row) {
        for (Index line = 2 * y; line < std::min(size, 2 * y + 2); ++line) {
          const Extent fine{std::max(2 * part.begin, inside[line].begin),
                            std::min(2 * part.end, inside[line].end)};
          float* pixels = &image[line * size];
          features.read_level(line, fine, pixels + fine.begin);
          for (Index x = fine.begin; x < fine.end; ++x)
            pixels[x] += row[x / 2 * kChannelGroup + line % 2 * 2 + x % 2];
        }
      });
  return image;
}

}  // namespace resqtomo::app
