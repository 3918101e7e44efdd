#include "fourier_kernels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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

HWY_INLINE void spread_every(Index step, const TapTable& taps, Segment s, const Complex* samples,
                             Complex* grid, Index stride) {
  for (Index j = 0; j < s.count; j += step, s.u += step * s.du, s.v += step * s.dv) {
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

/// A load that overlaps a recent store in part must wait for it. So samples are taken in an order in which
/// those that follow each other are too far apart to share a tap.
void spread(const TapTable& taps, Segment s, const Complex* samples, Complex* grid, Index stride) {
  constexpr Index kApart = 4;
  for (Index j = 0; j < kApart; ++j, s.u += s.du, s.v += s.dv, --s.count)
    spread_every(kApart, taps, s, samples + j, grid, stride);
}

using Floats [[gnu::vector_size(32)]] = float;

/// The series of `sinc(j kx) sinc(j ky)` in `(j k)^2`, where `k` is the length of `(kx, ky)`. It is right to
/// 1e-6 up to the frequency one half.
constexpr int kGainTerms = 6;
HWY_INLINE std::array<float, kGainTerms> gain_series(float kx, float ky) {
  constexpr float kPiSquared = 9.8696044F;
  std::array<float, kGainTerms> x{1};
  std::array<float, kGainTerms> y{1};
  const float share = kx * kx / (kx * kx + ky * ky);
  for (int n = 1; n < kGainTerms; ++n) {
    const float ratio = -kPiSquared / static_cast<float>(2 * n * (2 * n + 1));
    x[n] = x[n - 1] * ratio * share;
    y[n] = y[n - 1] * ratio * (1 - share);
  }
  std::array<float, kGainTerms> product{};
  for (int i = 0; i < kGainTerms; ++i) {
    for (int j = 0; i + j < kGainTerms; ++j) product[i + j] += x[i] * y[j];
  }
  return product;
}

void modulate(const Modulation& m, Index count, Complex* samples) {
  // Eight samples are taken apart without a shuffle across the halves of a vector, which leaves them in this
  // order.
  constexpr Floats kOrder{0, 1, 4, 5, 2, 3, 6, 7};
  std::array<std::complex<double>, 9> turns{1, std::polar(1.0, m.turn)};
  for (std::size_t i = 2; i < turns.size(); ++i) turns[i] = turns[i - 1] * turns[1];
  Floats cosines{};
  Floats sines{};
  for (int i = 0; i < 8; ++i) {
    cosines[i] = static_cast<float>(turns[static_cast<int>(kOrder[i])].real());
    sines[i] = static_cast<float>(turns[static_cast<int>(kOrder[i])].imag());
  }
  const std::array<float, kGainTerms> series = gain_series(m.kx, m.ky);
  const float step = std::sqrt(m.kx * m.kx + m.ky * m.ky);
  const float before = m.conjugate_before ? -1 : 1;
  const float after = m.conjugate_after ? -1 : 1;

  // The phase of every eighth sample comes by recurrence in double.
  const double turn_cos = turns[8].real();
  const double turn_sin = turns[8].imag();
  double cos = m.scale;
  double sin = 0;
  Floats places = kOrder;
  for (auto* values = reinterpret_cast<Taps*>(samples); count > 0; count -= 8, values += 2, places += 8) {
    const Floats squares = (step * places) * (step * places);
    Floats gain = series[kGainTerms - 1] * squares + series[kGainTerms - 2];
#pragma GCC unroll 8
    for (int n = kGainTerms - 3; n >= 0; --n) gain = gain * squares + series[n];
    const Floats c = gain * (static_cast<float>(cos) * cosines - static_cast<float>(sin) * sines);
    const Floats s = gain * (static_cast<float>(cos) * sines + static_cast<float>(sin) * cosines);
    const Floats real = __builtin_shufflevector(values[0], values[1], 0, 2, 8, 10, 4, 6, 12, 14);
    const Floats imaginary =
        before * __builtin_shufflevector(values[0], values[1], 1, 3, 9, 11, 5, 7, 13, 15);
    const Floats new_real = c * real - s * imaginary;
    const Floats new_imaginary = after * (s * real + c * imaginary);
    values[0] = __builtin_shufflevector(new_real, new_imaginary, 0, 8, 1, 9, 4, 12, 5, 13);
    values[1] = __builtin_shufflevector(new_real, new_imaginary, 2, 10, 3, 11, 6, 14, 7, 15);
    cos = cos * turn_cos - std::exchange(sin, sin * turn_cos + cos * turn_sin) * turn_sin;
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
