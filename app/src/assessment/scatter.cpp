#include "assessment/scatter.hpp"

#include "input/statistics.hpp"
#include "model/coarse.hpp"

namespace resqtomo::app {
namespace {

/// A region is pooled with its copies up to this many steps away. A step is half of its side, or one pixel.
constexpr Index kPoolingSteps = 4;
constexpr float kPoolingDistance = 4;

/// Places are unlike if the logarithms of their gradients differ by the first, or their shares of pixels on
/// a bound by the second.
constexpr float kUnlikeSteepness = 0.6F;
constexpr float kUnlikeBoundedness = 0.3F;

/// Back-projection is cheap enough for this many draws.
constexpr Index kFbpDraws = 24;

float likeness(Index steps_x, Index steps_y, float steepness, float boundedness) {
  const float distance =
      static_cast<float>(steps_x * steps_x + steps_y * steps_y) / (kPoolingDistance * kPoolingDistance);
  const float root = 1 / (1 + distance + steepness * steepness + boundedness * boundedness);
  return root * root * root;
}

/// The copies of a region that lie in the image, each with a weight. Those sum to 1.
class Pool {
 public:
  Pool(const Region& own, Index size, const RegionMeans& steepness, const RegionMeans& boundedness) {
    double sum = 0;
    for (Index y = -kPoolingSteps; y <= kPoolingSteps; ++y) {
      for (Index x = -kPoolingSteps; x <= kPoolingSteps; ++x) {
        const Region copy{moved(own.columns, x), moved(own.rows, y)};
        if (!fits(copy.columns, size) || !fits(copy.rows, size)) continue;
        const float weight = likeness(x, y, static_cast<float>(steepness(copy) - steepness(own)),
                                      static_cast<float>(boundedness(copy) - boundedness(own)));
        sum += copies_.emplace_back(copy, weight).second;
      }
    }
    for (auto& [copy, weight] : copies_) weight /= sum;
  }

  [[nodiscard]] double mean_product(const RegionMeans& one, const RegionMeans& other) const {
    double sum = 0;
    for (const auto& [copy, weight] : copies_) sum += weight * one(copy) * other(copy);
    return sum;
  }

 private:
  static datasets::Interval moved(datasets::Interval side, Index steps) {
    return {side.first + steps * std::max<Index>(1, side.count / 2), side.count};
  }
  static bool fits(datasets::Interval side, Index size) {
    return side.first >= 0 && side.first + side.count <= size;
  }

  std::vector<std::pair<Region, double>> copies_;
};

/// 0 for each pixel that the support or equal bounds fix, and otherwise 1.
std::vector<float> free_pixels(const SolvedSlice& solved) {
  auto [marks, upper] = solved.reconstructor.bounds(solved.row());
  std::ranges::transform(marks, upper, marks.begin(), std::not_equal_to());
  return std::move(marks);
}

/// A gradient that noise alone could make counts as flat.
std::vector<float> steepness_of(std::span<const float> image, Index size, double noise) {
  const auto floor = std::max(static_cast<float>(noise), std::numeric_limits<float>::min());
  std::vector<float> steepness(image.size());
  for (Index y = 0; y < size; ++y) {
    for (Index x = 0; x < size; ++x) {
      float steepest = 0;
      for (const Index other : {y * size + std::max<Index>(x - 1, 0), y * size + std::min(x + 1, size - 1),
                                std::max<Index>(y - 1, 0) * size + x, std::min(y + 1, size - 1) * size + x})
        steepest = std::max(steepest, std::abs(image[other] - image[y * size + x]));
      steepness[y * size + x] = std::log1p(steepest / floor / 2) / kUnlikeSteepness;
    }
  }
  return steepness;
}

}  // namespace

RegionMeans::RegionMeans(std::span<const float> image, Index size)
    : stride_(size + 1), sums_(stride_ * stride_) {
  for (Index y = 0; y < size; ++y) {
    double in_row = 0;
    for (Index x = 0; x < size; ++x) {
      in_row += image[y * size + x];
      sums_[(y + 1) * stride_ + x + 1] = sums_[y * stride_ + x + 1] + in_row;
    }
  }
}

double RegionMeans::operator()(const Region& region) const {
  const auto [left, width] = region.columns;
  const auto [top, height] = region.rows;
  const auto across = [&](Index y) { return sums_[y * stride_ + left + width] - sums_[y * stride_ + left]; };
  return (across(top + height) - across(top)) / static_cast<double>(width * height);
}

std::vector<float> pixels_on_bound(const SolvedSlice& solved) {
  const auto [lower, upper] = solved.reconstructor.bounds(solved.row());
  const std::vector<float>& image = solved.slice.image;
  const bool has_bounds = solved.plan().solve.method != Method::fbp;
  std::vector<float> marks(image.size());
  for (std::size_t i = 0; i < image.size(); ++i)
    marks[i] = lower[i] == upper[i] || (has_bounds && (image[i] <= lower[i] || image[i] >= upper[i])) ? 1 : 0;
  return marks;
}

Scatter::Scatter(const SolvedSlice& solved) : solved_(solved), draws_(solved) {
  for (Index draw = 0; draw < NoiseDraws::kResponses; ++draw) responses_.push_back(draws_.response(draw));
  const Index size = solved.plan().size;
  steepness_ = steepness_of(solved.slice.image, size, root_mean_square(responses_.front()));
  boundedness_ = blurred(pixels_on_bound(solved), size, 1);
  for (float& share : boundedness_) share /= kUnlikeBoundedness;
}

std::vector<float> Scatter::of_pixels() const {
  const Index size = solved_.plan().size;
  std::vector<float> squares(size * size);
  for (const std::vector<float>& response : responses_) {
    for (Index i = 0; i < size * size; ++i) squares[i] += response[i] * response[i] / NoiseDraws::kResponses;
  }
  std::vector<float> deviations = free_pixels(solved_);
#pragma omp parallel for schedule(static)
  for (Index y = 0; y < size; ++y) {
    std::vector<float> sums(size);
    std::vector<float> weights(size);
    for (Index dy = std::max(-kPoolingSteps, -y); dy <= std::min(kPoolingSteps, size - 1 - y); ++dy) {
      for (Index dx = -kPoolingSteps; dx <= kPoolingSteps; ++dx) {
        const Index end = std::min(size, size - dx);
#pragma omp simd
        for (Index x = std::max<Index>(0, -dx); x < end; ++x) {
          const Index own = y * size + x;
          const Index other = own + dy * size + dx;
          const float weight =
              likeness(dx, dy, steepness_[other] - steepness_[own], boundedness_[other] - boundedness_[own]);
          sums[x] += weight * squares[other];
          weights[x] += weight;
        }
      }
    }
    for (Index x = 0; x < size; ++x) deviations[y * size + x] *= std::sqrt(sums[x] / weights[x]);
  }
  return deviations;
}

// A large region has few copies, but its mean follows that of back-projection. That is a control variate: the
// few draws give the slope between the two and the rest, and many draws give back-projection's variance.
void Scatter::of_regions(std::span<RegionMean> regions) const {
  const Index size = solved_.plan().size;
  std::vector<Pool> pools;
  {
    const RegionMeans steepness(steepness_, size);
    const RegionMeans boundedness(boundedness_, size);
    for (const RegionMean& one : regions) pools.emplace_back(one.region, size, steepness, boundedness);
  }
  struct Moments {
    double own = 0;
    double mixed = 0;
    double paired_fbp = 0;
    double fbp = 0;
  };
  std::vector<Moments> moments(regions.size());
  for (Index draw = 0; draw < kFbpDraws; ++draw) {
    const RegionMeans fbp(solved_.fbp_response(draws_.noise(draw)), size);
    for (std::size_t i = 0; i < pools.size(); ++i)
      moments[i].fbp += pools[i].mean_product(fbp, fbp) / kFbpDraws;
    if (draw >= NoiseDraws::kResponses) continue;
    const RegionMeans own(responses_[draw], size);
    for (std::size_t i = 0; i < pools.size(); ++i) {
      moments[i].own += pools[i].mean_product(own, own) / NoiseDraws::kResponses;
      moments[i].mixed += pools[i].mean_product(own, fbp) / NoiseDraws::kResponses;
      moments[i].paired_fbp += pools[i].mean_product(fbp, fbp) / NoiseDraws::kResponses;
    }
  }
  const RegionMeans is_free(free_pixels(solved_), size);
  for (std::size_t i = 0; i < regions.size(); ++i) {
    const auto [own, mixed, paired_fbp, fbp] =
        is_free(regions[i].region) > 0 ? moments[i] : Moments{.fbp = moments[i].fbp};
    const double slope = paired_fbp > 0 ? mixed / paired_fbp : 0;
    const double rest = std::max(0.0, own - slope * mixed);
    regions[i].fbp_sd = std::sqrt(fbp);
    regions[i].sd = std::sqrt(rest + squared(slope) * fbp);
    regions[i].bias_sd = std::sqrt(rest + squared(slope - 1) * fbp);
  }
}

}  // namespace resqtomo::app
