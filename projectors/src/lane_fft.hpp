// FFTs of eight lines at once, one in each lane of a vector. No value then crosses lanes within a transform,
// which makes it faster than FFTW on one line at a time. The spectrum is left in the order in which the
// passes leave it, and is sorted only as it is copied out.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "fft.hpp"

namespace resqtomo::projectors {

inline constexpr Index kLanes = 8;

/// One complex value of each of eight lines. It fills a cache line.
struct alignas(64) Lanes {
  std::array<float, kLanes> real;
  std::array<float, kLanes> imaginary;
};

inline constexpr Index kFloatsInLanes = 2 * kLanes;
inline Lanes* as_lanes(float* aligned) { return reinterpret_cast<Lanes*>(aligned); }

/// The passes of one length, which `fast_fft_length` gave.
struct LanePlan {
  explicit LanePlan(Index fft_length);

  /// It splits each block of `block` values into `radix` shorter ones.
  struct Pass {
    int radix;
    Index block;
    std::vector<Complex> twiddles;
  };

  Index length;
  std::vector<Pass> passes;
  std::vector<std::int32_t> places;  ///< Where each frequency lies in a spectrum.
};

/// Sixteen real lines share one transform: eight as its real parts, and eight as its imaginary ones.
inline constexpr Index kRealLines = 2 * kLanes;

/// Such lines in memory. Values count as zero outside their line's range.
template <typename Float>
struct RealLines {
  std::array<Float*, kRealLines> values{};
  std::array<Range, kRealLines> ranges{};

  /// If given, for all lines, each value is multiplied by its column's entry here and by its line's factor.
  std::array<const float*, kRealLines> multipliers{};
  std::array<float, kRealLines> factors{};
};

struct LaneKernels {
  /// Unnormalised and in place. `inverse` takes the spectrum in the order in which `forward` leaves it.
  void (*forward)(const LanePlan& plan, Lanes* values);
  void (*inverse)(const LanePlan& plan, Lanes* values);

  /// Multiplies both parts of each value by a factor for each lane.
  void (*scale)(const float* factors, Index count, Lanes* values);

  /// Moves the columns from `first` to `end` of sixteen real lines, which are `values[0]` and on.
  void (*load_real)(const RealLines<const float>& lines, Index first, Index end, Lanes* values);
  void (*store_real)(const Lanes* values, Index first, Index end, const RealLines<float>& lines);

  /// Takes the spectra of sixteen real lines apart, from the frequency `first`, which is 0 or -1. Each band
  /// of eight frequencies becomes sixteen `Lanes`, one for each line, and bands are `stride` apart.
  void (*to_bands)(const LanePlan& plan, const Lanes* spectrum, Index first, Index count, Lanes* bands,
                   Index stride);

  /// Its transpose, times two: each frequency also adds its conjugate at its negative.
  void (*from_bands)(const LanePlan& plan, const Lanes* bands, Index stride, Index first, Index count,
                     Lanes* spectrum);

  /// The same two for the frequencies below one half, as sixteen lines that are `stride` apart.
  void (*to_half_lines)(const LanePlan& plan, const Lanes* spectrum, Complex* lines, Index stride);
  void (*from_half_lines)(const LanePlan& plan, const Complex* lines, Index stride, Lanes* spectrum);

  /// Between the spectra of eight complex lines and their sorted frequencies from `first` to `end`, which are
  /// multiples of four. The frequencies that `from_lines` is not given become zero.
  void (*to_lines)(const LanePlan& plan, const Lanes* spectrum, Index first, Index end, Complex* lines,
                   Index stride);
  void (*from_lines)(const LanePlan& plan, const Complex* lines, Index stride, Index first, Index end,
                     Lanes* spectrum);
};

/// The kernels of the active instruction set.
LaneKernels lane_kernels();

}  // namespace resqtomo::projectors
