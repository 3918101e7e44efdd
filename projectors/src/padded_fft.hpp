#pragma once

#include <omp.h>

#include <algorithm>

#include "lane_fft.hpp"
#include "workspace.hpp"

namespace resqtomo::projectors {

/// Calls `body(i, scratch)` for each `i` on the OpenMP threads. Each has `floats` of aligned scratch.
template <typename Body>
void parallel_for(Index count, Index grain, const WorkspacePool& pool, Index floats, Body body) {
  const Index per_thread = round_up<Index>(floats, 16);
  auto scratch = pool.borrow(per_thread * omp_get_max_threads());
#pragma omp parallel for schedule(dynamic, grain)
  for (Index i = 0; i < count; ++i) body(i, scratch.data() + omp_get_thread_num() * per_thread);
}

/// The sixteen lines from `first` of an array of `count` lines, whole and with factors of 1. Those beyond its
/// end have an empty range, and lie at `spare`.
template <typename Float>
RealLines<Float> lines_from(Float* array, Index width, Index count, Index first, Float* spare) {
  RealLines<Float> lines;
  lines.factors.fill(1);
  for (Index i = 0; i < kRealLines; ++i) {
    lines.values[i] = first + i < count ? array + (first + i) * width : spare;
    lines.ranges[i].end = first + i < count ? width : 0;
  }
  return lines;
}

/// The two-dimensional FFT of a `size`-wide real image that is padded with zeros to `length`, in two stages.
/// Rows that are only padding are never transformed.
///
/// Between the stages the row spectra lie in bands of `kLanes` frequencies, each band contiguous, so that the
/// columns are read without striding through memory. Pixel `origin` of each axis is the transform's index 0.
/// With `mirrored` the spectra run from frequency -1 to `length / 2 + 1`, for interpolation near their ends.
class PaddedFft {
 public:
  PaddedFft(Index size, Index length, Index origin, bool mirrored)
      : kernels_(lane_kernels()),
        plan_(length),
        size_(size),
        origin_(origin),
        extra_(mirrored ? 1 : 0),
        band_stride_(round_up(size, kRealLines) + 1) {}

  [[nodiscard]] const LaneKernels& kernels() const { return kernels_; }
  [[nodiscard]] const LanePlan& plan() const { return plan_; }
  [[nodiscard]] Index length() const { return plan_.length; }
  [[nodiscard]] Index bands() const { return ceil_div(length() / 2 + 1 + 2 * extra_, kLanes); }

  /// Room for the row spectra.
  [[nodiscard]] WorkspacePool::Lease borrow_spectra() const {
    return spectra_pool_.borrow(kFloatsInLanes * bands() * band_stride_);
  }

  /// `adjust(first row, lines)` may give each group of rows its factors and ranges.
  template <typename Adjust>
  void transform_rows(const float* image, Adjust adjust, Lanes* spectra) const {
    for_each_group([&](Index first, Lanes* line, float* spare) {
      RealLines<const float> rows = lines_from<const float>(image, size_, size_, first, spare);
      adjust(first, rows);
      kernels_.load_real(rows, 0, origin_, line + length() - origin_);
      kernels_.load_real(rows, origin_, size_, line);
      std::fill_n(line + size_ - origin_, length() - size_, Lanes{});
      kernels_.forward(plan_, line);
      kernels_.to_bands(plan_, line, -extra_, bands(), spectra + first, band_stride_);
    });
  }

  /// Twice the transpose of `transform_rows`.
  template <typename Adjust>
  void invert_rows(const Lanes* spectra, Adjust adjust, float* image) const {
    for_each_group([&](Index first, Lanes* line, float* spare) {
      kernels_.from_bands(plan_, spectra + first, band_stride_, -extra_, bands(), line);
      kernels_.inverse(plan_, line);
      RealLines<float> rows = lines_from(image, size_, size_, first, spare);
      adjust(first, rows);
      kernels_.store_real(line + length() - origin_, 0, origin_, rows);
      kernels_.store_real(line, origin_, size_, rows);
    });
  }

  /// Fills `length` values with the spectra of the columns of one band, in the plan's order.
  void transform_columns(const Lanes* spectra, Index band, Lanes* columns) const {
    const Lanes* rows = spectra + band * band_stride_;
    std::copy_n(rows, origin_, columns + length() - origin_);
    std::fill_n(std::copy_n(rows + origin_, size_ - origin_, columns), length() - size_, Lanes{});
    kernels_.forward(plan_, columns);
  }

  /// Its transpose. It overwrites `columns`.
  void invert_columns(Lanes* columns, Index band, Lanes* spectra) const {
    kernels_.inverse(plan_, columns);
    Lanes* rows = spectra + band * band_stride_;
    std::copy_n(columns + length() - origin_, origin_, rows);
    // The rows beyond the image share their transforms with true ones, so nothing stale may stay there.
    std::fill(std::copy_n(columns, size_ - origin_, rows + origin_), rows + band_stride_, Lanes{});
  }

 private:
  template <typename Body>
  void for_each_group(Body body) const {
    parallel_for(ceil_div(size_, kRealLines), 2, scratch_pool_, kFloatsInLanes * length() + size_,
                 [&](Index group, float* scratch) {
                   body(group * kRealLines, as_lanes(scratch), scratch + kFloatsInLanes * length());
                 });
  }

  LaneKernels kernels_;
  LanePlan plan_;
  Index size_;
  Index origin_;
  Index extra_;
  Index band_stride_;  // Odd, so that the bands fall in different sets of the cache.
  WorkspacePool spectra_pool_;
  WorkspacePool scratch_pool_;
};

}  // namespace resqtomo::projectors
