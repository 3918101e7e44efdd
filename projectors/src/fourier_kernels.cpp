#include "fourier_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fourier_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace resqtomo::projectors::HWY_NAMESPACE {
namespace fourier {

// The taps fix the width, whatever the processor's is, so these are the compiler's vectors and not Highway's.
using Taps [[gnu::vector_size(32), gnu::aligned(4), gnu::may_alias]] = float;
using Weights [[gnu::vector_size(16), gnu::may_alias]] = float;
using Pair [[gnu::vector_size(8), gnu::aligned(4), gnu::may_alias]] = float;

HWY_INLINE const float* weights_at(const TapTable& taps, Fixed position) {
  return taps.weights[static_cast<std::uint32_t>(position) >> (32 - kPhaseBits)].data();
}

void interpolate(const TapTable& taps, Segment s, const Complex* grid, Index stride, Complex* samples) {
  for (Index j = 0; j < s.count; ++j, s.u += s.du, s.v += s.dv) {
    const Complex* first = grid + (s.u >> 32) * stride + (s.v >> 32);
    const float* across = weights_at(taps, s.u);
    const Weights along = *reinterpret_cast<const Weights*>(weights_at(taps, s.v));
    Taps sum = across[0] * *reinterpret_cast<const Taps*>(first);
    for (Index tap = 1; tap < kTaps; ++tap)
      sum += across[tap] * *reinterpret_cast<const Taps*>(first + tap * stride);
    const Weights half =
        __builtin_shufflevector(sum, sum, 0, 1, 2, 3) * __builtin_shufflevector(along, along, 0, 0, 1, 1) +
        __builtin_shufflevector(sum, sum, 4, 5, 6, 7) * __builtin_shufflevector(along, along, 2, 2, 3, 3);
    const Weights whole = half + __builtin_shufflevector(half, half, 2, 3, 2, 3);
    *reinterpret_cast<Pair*>(samples + j) = __builtin_shufflevector(whole, whole, 0, 1);
  }
}

void spread(const TapTable& taps, Segment s, const Complex* samples, Complex* grid, Index stride) {
  for (Index j = 0; j < s.count; ++j, s.u += s.du, s.v += s.dv) {
    Complex* first = grid + (s.u >> 32) * stride + (s.v >> 32);
    const Weights across = *reinterpret_cast<const Weights*>(weights_at(taps, s.u));
    const Weights along = *reinterpret_cast<const Weights*>(weights_at(taps, s.v));
    const Pair pair = *reinterpret_cast<const Pair*>(samples + j);
    const Weights value = __builtin_shufflevector(pair, pair, 0, 1, 0, 1);
    const Weights low = value * __builtin_shufflevector(along, along, 0, 0, 1, 1);
    const Weights high = value * __builtin_shufflevector(along, along, 2, 2, 3, 3);
    const Taps column = __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
    for (Index tap = 0; tap < kTaps; ++tap)
      *reinterpret_cast<Taps*>(first + tap * stride) += across[tap] * column;
  }
}

/// `sin(pi x) / (pi x)` to 3e-6 for `|x| <= 1/2`, by its series.
HWY_INLINE float sinc(float x) {
  const float y = 9.8696044F * x * x;
  return 1 + y * (-1.0F / 6 + y * (1.0F / 120 + y * (-1.0F / 5040 + y / 362'880)));
}

void modulate(const Modulation& m, Index count, Complex* samples) {
  // The phase is that of a block's first sample, times that within a block. Both come by recurrence in
  // double.
  constexpr int kBlock = 32;
  std::array<float, kBlock> cosines{};
  std::array<float, kBlock> sines{};
  const std::complex<double> step = std::polar(1.0, m.turn);
  std::complex<double> block_step = 1;
  for (int i = 0; i < kBlock; ++i, block_step *= step) {
    cosines[i] = static_cast<float>(block_step.real());
    sines[i] = static_cast<float>(block_step.imag());
  }
  const float before = m.conjugate_before ? -1 : 1;
  const float after = m.conjugate_after ? -1 : 1;
  const float kx = m.kx;
  const float ky = m.ky;
  std::complex<double> phase = m.scale;
  for (Index first = 0; first < count; first += kBlock, phase *= block_step) {
    auto* values = reinterpret_cast<float*>(samples + first);
    const auto cos = static_cast<float>(phase.real());
    const auto sin = static_cast<float>(phase.imag());
    const auto start = static_cast<float>(first);
    const auto size = static_cast<int>(std::min<Index>(kBlock, count - first));
#pragma omp simd
    for (int i = 0; i < size; ++i) {
      const float j = start + static_cast<float>(i);
      const float gain = sinc(j * kx) * sinc(j * ky);
      const float c = gain * (cos * cosines[i] - sin * sines[i]);
      const float s = gain * (cos * sines[i] + sin * cosines[i]);
      float* value = values + Index{2} * i;
      const float real = value[0];
      const float imaginary = before * value[1];
      value[0] = c * real - s * imaginary;
      value[1] = after * (s * real + c * imaginary);
    }
  }
}

}  // namespace fourier

FourierKernels gridding_kernels() { return {fourier::interpolate, fourier::spread, fourier::modulate}; }

}  // namespace resqtomo::projectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace resqtomo::projectors {

HWY_EXPORT(gridding_kernels);
FourierKernels fourier_kernels() { return HWY_DYNAMIC_DISPATCH(gridding_kernels)(); }

}  // namespace resqtomo::projectors
#endif
