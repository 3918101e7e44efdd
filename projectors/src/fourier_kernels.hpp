// The inner loops of the Fourier pair. `fourier.cpp` lays out the data and decides what to visit.
#pragma once

#include <array>

#include "fft.hpp"
#include "fixed.hpp"

namespace resqtomo::projectors {

inline constexpr Index kTaps =
    4;  // Of the interpolation, on each axis: four complex values fill an AVX2 vector.
inline constexpr int kPhaseBits = 10;

/// The weights of the taps for each of the positions that are told apart between two grid points.
struct alignas(64) TapTable {
  std::array<std::array<float, kTaps>, 1U << kPhaseBits> weights;
};

/// A run of samples along a line through the spectrum. `u` picks a column of the grid and `v` a place in it;
/// their whole parts are those of the first tap.
struct Segment {
  Fixed u;
  Fixed v;
  Fixed du;
  Fixed dv;
  Index count;
};

/// What multiplies frequency `j` of a view: `scale exp(i j turn) sinc(j kx) sinc(j ky)`.
struct Modulation {
  double turn;
  float kx;
  float ky;
  float scale;
  bool conjugate_before;
  bool conjugate_after;
};

struct FourierKernels {
  /// Interpolates the grid, whose columns are `stride` apart, at the samples of a segment.
  void (*interpolate)(const TapTable& taps, Segment segment, const Complex* grid, Index stride,
                      Complex* samples);

  /// Its transpose, which adds to the grid.
  void (*spread)(const TapTable& taps, Segment segment, const Complex* samples, Complex* grid, Index stride);

  /// `count` is a multiple of 8.
  void (*modulate)(const Modulation& modulation, Index count, Complex* samples);
};

/// The kernels of the active instruction set.
FourierKernels fourier_kernels();

}  // namespace resqtomo::projectors
