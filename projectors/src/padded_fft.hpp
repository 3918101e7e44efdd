#pragma once

#include <omp.h>

#include <algorithm>
#include <cstring>

#include "fft.hpp"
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

/// The row stage of the two-dimensional FFT of a `size`-wide real image that is padded with zeros to
/// `length`, and access to its columns for the second stage. Rows that are only padding are never
/// transformed.
///
/// The row spectra lie in bands of `kBand` frequencies, each band contiguous, so that the columns are read
/// without striding through memory. Pixel `origin` of each axis is the transform's index 0. With `mirrored`
/// the spectra run from frequency -1 to `length / 2 + 1`, for interpolation near their ends.
class PaddedFft {
 public:
  static constexpr Index kBand = 8;  // One cache line of complex values.

  PaddedFft(Index size, Index length, Index origin, bool mirrored)
      : size_(size),
        length_(length),
        origin_(origin),
        extra_(mirrored ? 1 : 0),
        bands_(ceil_div(columns(), kBand)),
        band_stride_((size | 1) * kBand),
        rows_(length) {}

  [[nodiscard]] Index length() const { return length_; }
  [[nodiscard]] Index columns() const { return length_ / 2 + 1 + 2 * extra_; }

  /// The distance between the lines of `gather`. It leaves `kBand` free values on each side of a line, and is
  /// an odd number of cache lines so that they do not collide.
  [[nodiscard]] Index line_stride() const { return length_ + 3 * kBand; }

  /// Room for the row spectra.
  [[nodiscard]] WorkspacePool::Lease borrow_spectra() const {
    return spectra_pool_.borrow(2 * bands_ * band_stride_);
  }

  /// `load(row, values)` fills each row's `size` values.
  template <typename Load>
  void transform_rows(Load load, Complex* spectra) const {
    for_each_row([&](Index row, float* padded, Complex* spectrum) {
      load(row, padded - origin_);
      std::fill(padded + size_ - origin_, padded + length_ - origin_, 0.0F);
      std::copy_n(padded - origin_, origin_, padded + length_ - origin_);
      rows_.forward(padded, spectrum);
      spectrum[-1] = std::conj(spectrum[1]);
      spectrum[length_ / 2 + 1] = std::conj(spectrum[length_ / 2 - 1]);
      for (Index band = 0; band < bands_; ++band) {
        Complex* target = spectra + band * band_stride_ + row * kBand;
        __builtin_prefetch(target + kBand, 1);
        std::memcpy(target, spectrum - extra_ + band * kBand, kBand * sizeof(Complex));
      }
    });
  }

  /// `store(row, values)` receives each row of the unnormalised inverse. With `mirrored` it is instead twice
  /// the transpose of `transform_rows`.
  template <typename Store>
  void invert_rows(const Complex* spectra, Store store) const {
    for_each_row([&](Index row, float* padded, Complex* spectrum) {
      for (Index band = 0; band < bands_; ++band) {
        const Complex* source = spectra + band * band_stride_ + row * kBand;
        __builtin_prefetch(source + kBand);
        std::memcpy(spectrum - extra_ + band * kBand, source, kBand * sizeof(Complex));
      }
      if (extra_ > 0) {
        spectrum[1] += std::conj(spectrum[-1]);
        spectrum[length_ / 2 - 1] += std::conj(spectrum[length_ / 2 + 1]);
        spectrum[0] *= 2;
        spectrum[length_ / 2] *= 2;
      }
      rows_.inverse(spectrum, padded);
      std::copy_n(padded + length_ - origin_, origin_, padded - origin_);
      store(row, static_cast<const float*>(padded - origin_));
    });
  }

  /// Copies `count` columns of one band into lines of `length` values, with their padding.
  void gather(const Complex* spectra, Index band, Index count, Complex* lines) const {
    for_each_value(spectra + band * band_stride_, count, lines,
                   [](const Complex& value, Complex& in_line) { in_line = value; });
    for (Index i = 0; i < count; ++i)
      std::fill_n(lines + i * line_stride() + size_ - origin_, length_ - size_, Complex{});
  }

  /// Copies `kBand` lines back into a band, and drops their padding.
  void scatter(const Complex* lines, Index band, Complex* spectra) const {
    for_each_value(spectra + band * band_stride_, kBand, lines,
                   [](Complex& value, const Complex& in_line) { value = in_line; });
  }

 private:
  template <typename Body>
  void for_each_row(Body body) const {
    parallel_for(size_, 32, scratch_pool_, 4 * line_stride(), [&](Index row, float* scratch) {
      body(row, scratch + length_, as_complex(scratch) + line_stride());
    });
  }

  template <typename Band, typename Line, typename Move>
  void for_each_value(Band* band, Index count, Line* lines, Move move) const {
    const auto rows = [&](Index begin, Index end, Line* places) {
      for (Index first = begin; first < end; first += 64) {
        for (Index i = 0; i < count; ++i) {
          Line* line = places + i * line_stride() - begin;
          for (Index row = first; row < std::min(first + 64, end); ++row)
            move(band[row * kBand + i], line[row]);
        }
      }
    };
    rows(0, origin_, lines + length_ - origin_);
    rows(origin_, size_, lines);
  }

  Index size_;
  Index length_;
  Index origin_;
  Index extra_;
  Index bands_;
  Index band_stride_;
  RealFft rows_;
  WorkspacePool spectra_pool_;
  WorkspacePool scratch_pool_;
};

}  // namespace resqtomo::projectors
