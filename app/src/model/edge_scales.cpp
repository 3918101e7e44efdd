#include "model/edge_scales.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "resqtomo/solver/chunks.hpp"

namespace resqtomo::app {
namespace {

/// The share of its full curvature that the prior has at each pixel of a row, summed over three columns.
inline void sum_firmness(std::span<const float> image, Index width, Index y, float threshold,
                         std::vector<float>& shares, std::vector<float>& sums) {
  const float* row = &image[y * width];
  const float* below = y + 1 < width ? row + width : row;
  float* share = &shares[1];
  const auto firmness = [threshold](float across, float down) {
    const float slope = std::sqrt(across * across + down * down);
    return threshold / (slope < threshold ? threshold : slope);
  };
#pragma omp simd
  for (Index x = 0; x < width - 1; ++x) share[x] = firmness(row[x + 1] - row[x], below[x] - row[x]);
  share[width] = share[width - 1] = firmness(0, below[width - 1] - row[width - 1]);
  share[-1] = share[0];
  float* sum = sums.data();
#pragma omp simd
  for (Index x = 0; x < width; ++x) sum[x] = share[x - 1] + share[x] + share[x + 1];
}

RESQTOMO_VECTORIZED void scale_rows(std::span<const float> image, Index width, Index first, Index end,
                                    EdgeSlack slack, float* scales) {
  std::vector<float> shares(width + 2);
  std::array<std::vector<float>, 3> sums;
  sums.fill(std::vector<float>(width));
  for (Index y = first - 1; y <= end; ++y) {
    std::ranges::rotate(sums, sums.begin() + 1);
    sum_firmness(image, width, std::clamp<Index>(y, 0, width - 1), slack.threshold, shares, sums[2]);
    if (y <= first) continue;
    const std::array<const float*, 3> rows{sums[0].data(), sums[1].data(), sums[2].data()};
    float* target = scales + (y - 1) * width;
    const float stiffness = slack.stiffness;
#pragma omp simd
    for (Index x = 0; x < width; ++x)
      target[x] = std::sqrt((1 + stiffness) / (1 + stiffness / 9 * (rows[0][x] + rows[1][x] + rows[2][x])));
  }
}

}  // namespace

void find_edge_scales(std::span<const float> image, Index width, EdgeSlack slack,
                      std::vector<float>& scales) {
  constexpr Index kRows = 64;
  scales.resize(image.size());
  slack.threshold = std::max(slack.threshold, std::numeric_limits<float>::min());
#pragma omp parallel for schedule(static) if (width > kRows)
  for (Index first = 0; first < width; first += kRows)
    scale_rows(image, width, first, std::min(width, first + kRows), slack, scales.data());
}

}  // namespace resqtomo::app
