// The tuned Joseph pair: layout, blocking and threads around the kernels of `joseph_kernels.cpp`.
//
// Forward runs over rays and backward over pixels, so no thread writes where another does, and each sum is
// taken in one fixed order.
#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "factories.hpp"
#include "joseph_kernels.hpp"
#include "workspace.hpp"

namespace resqtomo::projectors {
namespace {

constexpr Index kViewsPerPass = 16;  // Views that share one pass over the image.

// Zeros around each row, so that a vector that touches the data anywhere in a strip or tile reads in bounds.
constexpr Index kImageMargin = kStripRows + 3 * kMaxLanes;
constexpr Index kViewMargin = 2 * kTileSize + kMaxLanes;

/// A walk of `used` lanes that lie `per_lane` apart, and the distance from lane 0 to the lowest lane.
std::pair<Walk, double> make_walk(Index used, double per_lane, double per_row) {
  const double lowest = std::min(0.0, static_cast<double>(used - 1) * per_lane);
  Walk walk{};
  for (Index lane = 0; lane < used; ++lane) {
    const Fixed distance = to_fixed(static_cast<double>(lane) * per_lane - lowest);
    walk.lane_whole[lane] = static_cast<std::int32_t>(distance >> 32);
    walk.lane_fraction[lane] = static_cast<std::uint32_t>(distance);
  }
  walk.per_row = to_fixed(per_row);
  walk.per_group = to_fixed(static_cast<double>(used) * per_lane);
  return {walk, lowest};
}

/// One view. A ray is sampled once in each image row, or in each row of the transpose where it is steep.
struct View {
  View(double theta, double axis_column, Index lanes)
      : center(axis_column),
        cos(std::cos(theta)),
        sin(std::sin(theta)),
        transposed(std::abs(sin) > std::abs(cos)),
        along(transposed ? -sin : cos),
        across(transposed ? cos : -sin),
        // Rays lie up to sqrt(2) pixels apart in a row, so not every lane's ray fits in one window.
        rays_per_group(1 + static_cast<Index>(static_cast<double>(lanes - 1) * std::abs(along))) {
    std::tie(rays, lowest_ray) = make_walk(rays_per_group, 1 / along, -across / along);
    std::tie(pixels, lowest_pixel) = make_walk(lanes, cos, -sin);
  }

  Walk rays{};
  Walk pixels{};
  double lowest_ray = 0;
  double lowest_pixel = 0;
  double center;
  double cos;
  double sin;
  bool transposed;
  double along;   ///< Detector columns per pixel along a row,
  double across;  ///< and from one row to the next.
  Index rays_per_group;
};

class Joseph final : public Projector {
 public:
  Joseph(Geometry g, Footprint footprint)
      : Projector(std::move(g)),
        footprint_(footprint),
        kernels_(joseph_kernels()),
        size_(geometry().size()),
        columns_(geometry().columns()),
        middle_(0.5 * static_cast<double>(size_ - 1)),
        // An odd number of cache lines, so that the rows of a strip fall in different cache sets.
        image_stride_((ceil_div(size_ + 2 * kImageMargin, kMaxLanes) | 1) * kMaxLanes),
        view_stride_(columns_ + 2 * kViewMargin) {
    for (Index view = 0; view < geometry().views(); ++view) {
      views_.emplace_back(geometry().angles_radians()[view], geometry().center_of(view), kernels_.lanes);
    }
    for (Index row = 0; row < size_; ++row) support_.push_back(geometry().support_of_row(row));
    for (const bool transposed : {false, true}) {
      const std::size_t first = passes_.size();
      for (Index view = 0; view < geometry().views(); ++view) {
        if (views_[view].transposed != transposed) continue;
        if (passes_.size() == first || std::ssize(passes_.back()) == kViewsPerPass) passes_.emplace_back();
        passes_.back().push_back(view);
      }
    }
    for (const View& view : views_) {
      sums_per_view_ = std::max(sums_per_view_, ceil_div(columns_, view.rays_per_group) * kernels_.lanes);
    }
  }

  [[nodiscard]] std::string_view name() const override { return "joseph"; }

 private:
  /// The widest support among `count` rows from `first`.
  [[nodiscard]] Range widest_support(Index first, Index count) const {
    return support_[std::clamp(size_ / 2, first, std::min(first + count, size_) - 1)];
  }

  void forward_slice(const float* image, float* sinogram) const override {
    const Index copy_size = round_up(size_, kStripRows) * image_stride_;
    auto copies = image_pool_.borrow(2 * copy_size);
    auto sums = sums_pool_.borrow(omp_get_max_threads() * kViewsPerPass * sums_per_view_);
    float* upright = copies.data() + kImageMargin;
    float* transposed = upright + copy_size;
#pragma omp parallel
    {
#pragma omp for schedule(static)
      for (Index first = 0; first < size_; first += kMaxLanes) copy_rows(image, first, upright, transposed);

      float* own_sums = sums.data() + omp_get_thread_num() * kViewsPerPass * sums_per_view_;
#pragma omp for schedule(dynamic)
      for (const std::vector<Index>& pass : passes_) {
        project_pass(pass, views_[pass.front()].transposed ? transposed : upright, own_sums, sinogram);
      }
    }
  }

  /// Copies a cache line's worth of rows, inside the support. All else in the copies stays zero.
  void copy_rows(const float* image, Index first, float* upright, float* transposed) const {
    const Index last = std::min(first + kMaxLanes, size_);
    for (Index row = first; row < last; ++row) {
      const auto [begin, end] = support_[row];
      std::copy(image + row * size_ + begin, image + row * size_ + end,
                upright + row * image_stride_ + begin);
    }
    for (Index column = 0; column < size_; ++column) {
      const Index end = std::min(last, support_[column].end);
      for (Index row = std::max(first, support_[column].begin); row < end; ++row) {
        transposed[column * image_stride_ + row] = upright[row * image_stride_ + column];
      }
    }
  }

  void project_pass(const std::vector<Index>& pass, const float* copy, float* sums, float* sinogram) const {
    std::fill_n(sums, std::ssize(pass) * sums_per_view_, 0.0F);
    for (Index row = 0; row < size_; row += kStripRows) {
      for (Index i = 0; i < std::ssize(pass); ++i) {
        project_strip(views_[pass[i]], copy, row, sums + i * sums_per_view_);
      }
    }
    for (Index i = 0; i < std::ssize(pass); ++i) {
      const View& view = views_[pass[i]];
      const auto length_per_row = static_cast<float>(1 / std::abs(view.along));
      const float* group = sums + i * sums_per_view_;
      float* out = sinogram + pass[i] * columns_;
      for (Index t = 0; t < columns_; t += view.rays_per_group, group += kernels_.lanes) {
        const Index count = std::min(view.rays_per_group, columns_ - t);
        for (Index lane = 0; lane < count; ++lane) out[t + lane] = length_per_row * group[lane];
      }
    }
  }

  void project_strip(const View& view, const float* copy, Index row, float* sums) const {
    // Column c of the strip's first row lands on detector column `origin + c along`.
    const double origin =
        view.center + (static_cast<double>(row) - middle_) * view.across - middle_ * view.along;
    const Range inside = widest_support(row, kStripRows);
    const double left = origin + static_cast<double>(inside.begin - 1) * view.along;
    const double right = origin + static_cast<double>(inside.end) * view.along;
    const double drift = (kStripRows - 1) * view.across;
    const double lowest = std::min(left, right) + std::min(0.0, drift);
    const double highest = std::max(left, right) + std::max(0.0, drift);
    const Index first_ray = std::max<Index>(0, static_cast<Index>(std::ceil(lowest)));
    const Index last_ray = std::min(columns_ - 1, static_cast<Index>(std::floor(highest)));
    if (first_ray > last_ray) return;

    const Index first_group = first_ray / view.rays_per_group;
    const double start = (static_cast<double>(first_group * view.rays_per_group) - origin) / view.along;
    kernels_.forward(view.rays, to_fixed(start + view.lowest_ray), copy + row * image_stride_, image_stride_,
                     last_ray / view.rays_per_group - first_group + 1, sums + first_group * kernels_.lanes);
  }

  /// The height of the footprint's triangle, whose area is 1.
  [[nodiscard]] float sharpness(const View& view) const {
    return footprint_ == Footprint::joseph ? static_cast<float>(1 / std::abs(view.along)) : 1;
  }

  void backward_slice(const float* sinogram, float* image) const override {
    auto padded = view_pool_.borrow((geometry().views() + kViewsAhead) * view_stride_);
    float* scaled = padded.data() + kViewMargin;
    const Index tiles = ceil_div(size_, kTileSize);
#pragma omp parallel
    {
#pragma omp for schedule(static)
      for (Index v = 0; v < geometry().views(); ++v) {
        const float height = sharpness(views_[v]);
        for (Index t = 0; t < columns_; ++t) {
          scaled[v * view_stride_ + t] = height * sinogram[v * columns_ + t];
        }
      }
#pragma omp for schedule(dynamic)
      for (Index tile = 0; tile < tiles * tiles; ++tile) {
        back_project_tile(scaled, tile / tiles * kTileSize, tile % tiles * kTileSize, image);
      }
    }
  }

  void back_project_tile(const float* scaled, Index top, Index left, float* image) const {
    alignas(64) std::array<float, kTileSize * kTileSize> sums{};
    const Range widest = widest_support(top, kTileSize);
    if (left < widest.end && left + kTileSize > widest.begin) add_views(scaled, top, left, sums.data());

    const Index lanes = kernels_.lanes;
    for (Index row = top; row < std::min(top + kTileSize, size_); ++row) {
      const float* group = sums.data() + (row - top) * lanes;
      const Index right = std::min(left + kTileSize, size_);
      for (Index first = left; first < right; first += lanes, group += kTileSize * lanes) {
        for (Index column = first; column < std::min(first + lanes, right); ++column) {
          const bool inside = column >= support_[row].begin && column < support_[row].end;
          image[row * size_ + column] = inside ? group[column - first] : 0.0F;
        }
      }
    }
  }

  void add_views(const float* scaled, Index top, Index left, float* sums) const {
    constexpr double kHalfTile = 0.5 * (kTileSize - 1);
    for (const View& view : views_) {
      const double corner = view.center + (static_cast<double>(left) - middle_) * view.cos +
                            (middle_ - static_cast<double>(top)) * view.sin;
      const double tile_middle = corner + kHalfTile * (view.cos - view.sin);
      const double reach = kHalfTile * (std::abs(view.cos) + std::abs(view.sin)) + 1;
      if (tile_middle + reach > 0 && tile_middle - reach < static_cast<double>(columns_ - 1)) {
        // Neighbouring views mostly see the tile at nearly the same columns.
        const float* ahead = scaled + kViewsAhead * view_stride_ + static_cast<Index>(tile_middle);
        for (Index offset = -48; offset <= 48; offset += 16) __builtin_prefetch(ahead + offset);
        kernels_.backward(view.pixels, to_fixed(corner + view.lowest_pixel), scaled, sharpness(view), sums);
      }
      scaled += view_stride_;
    }
  }

  static constexpr Index kViewsAhead = 1;

  Footprint footprint_;
  JosephKernels kernels_;
  Index size_;
  Index columns_;
  double middle_;
  Index image_stride_;
  Index view_stride_;
  Index sums_per_view_ = 0;
  std::vector<View> views_;
  std::vector<Range> support_;
  std::vector<std::vector<Index>> passes_;
  WorkspacePool image_pool_;
  WorkspacePool sums_pool_;
  WorkspacePool view_pool_;
};

}  // namespace

std::unique_ptr<Projector> make_joseph(Geometry geometry, Footprint footprint) {
  return std::make_unique<Joseph>(std::move(geometry), footprint);
}

}  // namespace resqtomo::projectors
