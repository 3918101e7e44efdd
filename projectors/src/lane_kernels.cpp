#include <algorithm>
#include <cmath>
#include <numbers>

#include "lane_fft.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lane_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace resqtomo::projectors::HWY_NAMESPACE {
namespace lanes {

// `Lanes` fixes the width, whatever the processor's is, so these are the compiler's vectors and not
// Highway's.
using Vector [[gnu::vector_size(32)]] = float;
using Stored [[gnu::vector_size(32), gnu::aligned(4), gnu::may_alias]] = float;

HWY_INLINE const Stored& at(const float* values) { return *reinterpret_cast<const Stored*>(values); }
HWY_INLINE Stored& at(float* values) { return *reinterpret_cast<Stored*>(values); }

struct Value {
  Vector re;
  Vector im;
};

HWY_INLINE Value operator+(const Value& a, const Value& b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Value operator-(const Value& a, const Value& b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Value operator*(float a, const Value& b) { return {a * b.re, a * b.im}; }
HWY_INLINE Value operator*(const Complex& a, const Value& b) {
  return {a.real() * b.re - a.imag() * b.im, a.real() * b.im + a.imag() * b.re};
}

/// `a - ib` and `a + ib`.
HWY_INLINE Value minus_i(const Value& a, const Value& b) { return {a.re + b.im, a.im - b.re}; }
HWY_INLINE Value plus_i(const Value& a, const Value& b) { return {a.re - b.im, a.im + b.re}; }

/// Swapping the two parts before and after a transform gives the inverse one.
template <bool Swap = false>
HWY_INLINE Value load(const Lanes& lanes) {
  return {at((Swap ? lanes.imaginary : lanes.real).data()), at((Swap ? lanes.real : lanes.imaginary).data())};
}

template <bool Swap = false>
HWY_INLINE void store(const Value& value, Lanes& lanes) {
  at((Swap ? lanes.imaginary : lanes.real).data()) = value.re;
  at((Swap ? lanes.real : lanes.imaginary).data()) = value.im;
}

// The transforms.

HWY_INLINE void butterfly(Value (&x)[2]) {
  const Value sum = x[0] + x[1];
  x[1] = x[0] - x[1];
  x[0] = sum;
}

HWY_INLINE void butterfly(Value (&x)[4]) {
  const Value even_sum = x[0] + x[2];
  const Value even_difference = x[0] - x[2];
  const Value odd_sum = x[1] + x[3];
  const Value odd_difference = x[1] - x[3];
  x[0] = even_sum + odd_sum;
  x[1] = minus_i(even_difference, odd_difference);
  x[2] = even_sum - odd_sum;
  x[3] = plus_i(even_difference, odd_difference);
}

HWY_INLINE void butterfly(Value (&x)[8]) {
  constexpr float kHalfRoot = std::numbers::sqrt2_v<float> / 2;
  Value even[4]{x[0], x[2], x[4], x[6]};
  Value odd[4]{x[1], x[3], x[5], x[7]};
  butterfly(even);
  butterfly(odd);
  const Value first = kHalfRoot * minus_i(odd[1], odd[1]);
  const Value third = kHalfRoot * plus_i(odd[3], odd[3]);
  x[0] = even[0] + odd[0];
  x[4] = even[0] - odd[0];
  x[1] = even[1] + first;
  x[5] = even[1] - first;
  x[2] = minus_i(even[2], odd[2]);
  x[6] = plus_i(even[2], odd[2]);
  x[3] = even[3] - third;
  x[7] = even[3] + third;
}

/// The compiler unrolls the loops, and folds the sines and cosines.
template <int Radix>
  requires(Radix % 2 == 1)
HWY_INLINE void butterfly(Value (&x)[Radix]) {
  constexpr int kPairs = Radix / 2;
  constexpr double kStep = 2 * std::numbers::pi / Radix;
  const Value first = x[0];
  Value sums[kPairs];
  Value differences[kPairs];
#pragma GCC unroll 8
  for (int j = 1; j <= kPairs; ++j) {
    sums[j - 1] = x[j] + x[Radix - j];
    differences[j - 1] = x[j] - x[Radix - j];
    x[0] = x[0] + sums[j - 1];
  }
#pragma GCC unroll 8
  for (int k = 1; k <= kPairs; ++k) {
    Value even = first + static_cast<float>(std::cos(kStep * k)) * sums[0];
    Value odd = static_cast<float>(std::sin(kStep * k)) * differences[0];
#pragma GCC unroll 8
    for (int j = 2; j <= kPairs; ++j) {
      even = even + static_cast<float>(std::cos(kStep * k * j)) * sums[j - 1];
      odd = odd + static_cast<float>(std::sin(kStep * k * j)) * differences[j - 1];
    }
    x[k] = minus_i(even, odd);
    x[Radix - k] = plus_i(even, odd);
  }
}

/// Forward it decimates in frequency. The inverse is its transpose, which decimates in time.
template <int Radix, bool Inverse>
void run_radix(const LanePlan::Pass& pass, Lanes* values, Index count) {
  constexpr bool kIsLast = Radix == 8;
  const Index step = kIsLast ? 1 : pass.block / Radix;
  const Complex* const first_twiddles = pass.twiddles.data();
  for (Lanes* block = values; block < values + count; block += Radix * step) {
    const Complex* twiddles = first_twiddles;
    for (Lanes* first = block; first < block + step; ++first, twiddles += Radix - 1) {
      Value x[Radix];
#pragma GCC unroll 8
      for (int q = 0; q < Radix; ++q) {
        x[q] = load<Inverse>(first[q * step]);
        if (Inverse && !kIsLast && q > 0) x[q] = twiddles[q - 1] * x[q];
      }
      butterfly(x);
#pragma GCC unroll 8
      for (int q = 0; q < Radix; ++q)
        store<Inverse>(!Inverse && !kIsLast && q > 0 ? twiddles[q - 1] * x[q] : x[q], first[q * step]);
    }
  }
}

template <bool Inverse>
void run_pass(const LanePlan::Pass& pass, Lanes* values, Index count) {
  switch (pass.radix) {
    case 2:
      return run_radix<2, Inverse>(pass, values, count);
    case 3:
      return run_radix<3, Inverse>(pass, values, count);
    case 4:
      return run_radix<4, Inverse>(pass, values, count);
    case 5:
      return run_radix<5, Inverse>(pass, values, count);
    case 7:
      return run_radix<7, Inverse>(pass, values, count);
    default:
      return run_radix<8, Inverse>(pass, values, count);
  }
}

/// A block that fits the first cache gets all its remaining passes at once.
template <bool Inverse>
void transform(const LanePlan& plan, std::size_t depth, Lanes* values) {
  constexpr Index kCachedValues = 256;
  const LanePlan::Pass& pass = plan.passes[depth];
  if (pass.block <= kCachedValues) {
    for (std::size_t i = depth; i < plan.passes.size(); ++i)
      run_pass<Inverse>(plan.passes[Inverse ? plan.passes.size() - 1 + depth - i : i], values, pass.block);
    return;
  }
  if (!Inverse) run_pass<Inverse>(pass, values, pass.block);
  for (Index first = 0; first < pass.block; first += pass.block / pass.radix)
    transform<Inverse>(plan, depth + 1, values + first);
  if (Inverse) run_pass<Inverse>(pass, values, pass.block);
}

void forward(const LanePlan& plan, Lanes* values) { transform<false>(plan, 0, values); }
void inverse(const LanePlan& plan, Lanes* values) { transform<true>(plan, 0, values); }

void scale(const float* factors, Index count, Lanes* values) {
  for (Index i = 0; i < count; ++i) {
    const Vector factor = at(factors + i * kLanes);
    const Value value = load(values[i]);
    store({factor * value.re, factor * value.im}, values[i]);
  }
}

// The moves between lines and lanes.

using Half [[gnu::vector_size(16), gnu::aligned(4), gnu::may_alias]] = float;

/// Transposes the two squares of four that lie side by side in four vectors. A shuffle across the halves of a
/// vector is slow on some processors, so the loads or the stores do that part of a transpose of eight.
HWY_INLINE void transpose_halves(Vector* v) {
  const Vector a = __builtin_shufflevector(v[0], v[1], 0, 8, 1, 9, 4, 12, 5, 13);
  const Vector b = __builtin_shufflevector(v[0], v[1], 2, 10, 3, 11, 6, 14, 7, 15);
  const Vector c = __builtin_shufflevector(v[2], v[3], 0, 8, 1, 9, 4, 12, 5, 13);
  const Vector d = __builtin_shufflevector(v[2], v[3], 2, 10, 3, 11, 6, 14, 7, 15);
  v[0] = __builtin_shufflevector(a, c, 0, 1, 8, 9, 4, 5, 12, 13);
  v[1] = __builtin_shufflevector(a, c, 2, 3, 10, 11, 6, 7, 14, 15);
  v[2] = __builtin_shufflevector(b, d, 0, 1, 8, 9, 4, 5, 12, 13);
  v[3] = __builtin_shufflevector(b, d, 2, 3, 10, 11, 6, 7, 14, 15);
}

/// Loads the transpose of the eight vectors that begin at `from(i)`.
template <typename From>
HWY_INLINE void load_transposed(From from, Vector (&v)[kLanes]) {
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) {
    const Half low = *reinterpret_cast<const Half*>(from(i % 4) + i / 4 * 4);
    const Half high = *reinterpret_cast<const Half*>(from(i % 4 + 4) + i / 4 * 4);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    v[i] = _mm256_set_m128(high, low);  // GCC makes a slow shuffle of the general form.
#else
    v[i] = __builtin_shufflevector(low, high, 0, 1, 2, 3, 4, 5, 6, 7);
#endif
  }
  transpose_halves(v);
  transpose_halves(v + 4);
}

template <typename To>
HWY_INLINE void store_transposed(Vector (&v)[kLanes], To to) {
  transpose_halves(v);
  transpose_halves(v + 4);
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) {
    *reinterpret_cast<Half*>(to(i % 4) + i / 4 * 4) = __builtin_shufflevector(v[i], v[i], 0, 1, 2, 3);
    *reinterpret_cast<Half*>(to(i % 4 + 4) + i / 4 * 4) = __builtin_shufflevector(v[i], v[i], 4, 5, 6, 7);
  }
}

/// Transposes the eight vectors that begin at `from(i)` into those at `to(i)`.
template <typename From, typename To>
HWY_INLINE void move_square(From from, To to) {
  Vector v[kLanes];
  load_transposed(from, v);
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) at(to(i)) = v[i];
}

template <typename LanesOrConst>
HWY_INLINE auto* part(LanesOrConst& lanes, Index which) {
  return (which == 0 ? lanes.real : lanes.imaginary).data();
}

/// Each half of the lines is moved in runs of this many columns, so that few lines are in the cache at a
/// time.
constexpr Index kRunOfColumns = 1024;

/// One value of a line, with its factors.
template <typename Float>
HWY_INLINE float weighed(const RealLines<Float>& lines, Index line, Index column, float value) {
  if (column < lines.ranges[line].begin || column >= lines.ranges[line].end) return 0;
  return lines.multipliers[line] == nullptr ? value
                                            : value * lines.multipliers[line][column] * lines.factors[line];
}

/// The same for eight columns of eight lines. `inside` are the columns that lie in all their ranges.
template <typename Float>
HWY_INLINE void weigh(const RealLines<Float>& lines, Range inside, Index half, Index column,
                      Vector (&v)[kLanes]) {
  const Index first = half * kLanes;
  if (lines.multipliers[0] != nullptr) {
#pragma GCC unroll 8
    for (int i = 0; i < kLanes; ++i)
      v[i] = v[i] * at(lines.multipliers[first + i] + column) * lines.factors[first + i];
  }
  if (column >= inside.begin && column + kLanes <= inside.end) return;
  const Vector places = static_cast<float>(column) + Vector{0, 1, 2, 3, 4, 5, 6, 7};
#pragma GCC unroll 8
  for (int i = 0; i < kLanes; ++i) {
    const Range range = lines.ranges[first + i];
    v[i] =
        places >= static_cast<float>(range.begin) && places < static_cast<float>(range.end) ? v[i] : Vector{};
  }
}

template <typename Float>
Range inside_all(const RealLines<Float>& lines) {
  return {std::ranges::max(lines.ranges, {}, &Range::begin).begin,
          std::ranges::min(lines.ranges, {}, &Range::end).end};
}

template <typename Square, typename Single>
HWY_INLINE void for_each_column(Index first, Index end, Square square, Single single) {
  for (; first < end; first += kRunOfColumns) {
    const Index stop = std::min(end, first + kRunOfColumns);
    for (Index half = 0; half < 2; ++half) {
      Index column = first;
      for (; column + kLanes <= stop; column += kLanes) square(half, column);
      for (; column < stop; ++column) single(half, column);
    }
  }
}

void load_real(const RealLines<const float>& given, Index first, Index end, Lanes* values) {
  const RealLines<const float> lines = given;
  const Range inside = inside_all(lines);
  for_each_column(
      first, end,
      [&](Index half, Index column) HWY_ATTR {
        Vector v[kLanes];
#pragma GCC unroll 8
        for (int i = 0; i < kLanes; ++i) v[i] = at(lines.values[half * kLanes + i] + column);
        weigh(lines, inside, half, column, v);
        store_transposed(v, [&](int i) { return part(values[column + i - first], half); });
      },
      [&](Index half, Index column) HWY_ATTR {
        for (Index line = half * kLanes; line < (half + 1) * kLanes; ++line)
          part(values[column - first], half)[line % kLanes] =
              weighed(lines, line, column, lines.values[line][column]);
      });
}

void store_real(const Lanes* values, Index first, Index end, const RealLines<float>& given) {
  const RealLines<float> lines = given;
  const Range inside = inside_all(lines);
  for_each_column(
      first, end,
      [&](Index half, Index column) HWY_ATTR {
        Vector v[kLanes];
        load_transposed([&](int i) { return part(values[column + i - first], half); }, v);
        weigh(lines, inside, half, column, v);
#pragma GCC unroll 8
        for (int i = 0; i < kLanes; ++i) at(lines.values[half * kLanes + i] + column) = v[i];
      },
      [&](Index half, Index column) HWY_ATTR {
        for (Index line = half * kLanes; line < (half + 1) * kLanes; ++line)
          lines.values[line][column] =
              weighed(lines, line, column, part(values[column - first], half)[line % kLanes]);
      });
}

/// The places of the frequencies `k` and `-k`, for `k` from -1 to below the length.
HWY_INLINE std::array<Index, 2> places_of(const LanePlan& plan, Index k) {
  return {plan.places[k < 0 ? k + plan.length : k], plan.places[k > 0 ? plan.length - k : -k]};
}

/// Eight frequencies of the lines that are the real parts, and of those that are the imaginary ones.
using Halves = std::array<std::array<Lanes, kLanes>, 2>;

HWY_INLINE void separate(const LanePlan& plan, const Lanes* spectrum, Index first, Halves& halves) {
  for (Index i = 0; i < kLanes; ++i) {
    const auto [here, opposite] = places_of(plan, first + i);
    const Value a = 0.5F * load(spectrum[here]);
    const Value b = 0.5F * load(spectrum[opposite]);
    store({a.re + b.re, a.im - b.im}, halves[0][i]);
    store({a.im + b.im, b.re - a.re}, halves[1][i]);
  }
}

/// Frequencies must come in ascending order. Most places get just one, and need not be cleared first.
HWY_INLINE void combine(const LanePlan& plan, const Halves& halves, Index first, Lanes* spectrum) {
  if (first <= 0) {
    for (const Index k : {Index{0}, Index{1}, plan.length / 2, plan.length - 1})
      spectrum[plan.places[k]] = {};
  }
  for (Index i = 0; i < kLanes; ++i) {
    const auto [here, opposite] = places_of(plan, first + i);
    const Value a = load(halves[0][i]);
    const Value b = load(halves[1][i]);
    const Value direct = plus_i(a, b);
    const Value conjugate{a.re + b.im, b.re - a.im};
    if (first + i > 1 && 2 * (first + i) < plan.length) {
      store(direct, spectrum[here]);
      store(conjugate, spectrum[opposite]);
    } else {
      store(load(spectrum[here]) + direct, spectrum[here]);
      store(load(spectrum[opposite]) + conjugate, spectrum[opposite]);
    }
  }
}

/// The processor cannot foresee the jump to the next band.
HWY_INLINE void prefetch_band(const Lanes* band) {
  for (Index i = 0; i < kRealLines; ++i) __builtin_prefetch(band + i, 0, 2);
}

void to_bands(const LanePlan& plan, const Lanes* spectrum, Index first, Index count, Lanes* bands,
              Index stride) {
  Halves halves;
  for (Index band = 0; band < count; ++band, bands += stride) {
    if (band + 2 < count) prefetch_band(bands + 2 * stride);
    separate(plan, spectrum, first + band * kLanes, halves);
    for (Index half = 0; half < 2; ++half) {
      for (Index which = 0; which < 2; ++which)
        move_square([&](int i) { return part(halves[half][i], which); },
                    [&](int i) { return part(bands[half * kLanes + i], which); });
    }
  }
}

void from_bands(const LanePlan& plan, const Lanes* bands, Index stride, Index first, Index count,
                Lanes* spectrum) {
  Halves halves;
  for (Index band = 0; band < count; ++band, bands += stride) {
    if (band + 2 < count) prefetch_band(bands + 2 * stride);
    for (Index half = 0; half < 2; ++half) {
      for (Index which = 0; which < 2; ++which)
        move_square([&](int i) { return part(bands[half * kLanes + i], which); },
                    [&](int i) { return part(halves[half][i], which); });
    }
    combine(plan, halves, first + band * kLanes, spectrum);
  }
}

// Four complex values of a line are the transpose of the two parts of four `Lanes`.

void to_half_lines(const LanePlan& plan, const Lanes* spectrum, Complex* lines, Index stride) {
  Halves halves;
  for (Index first = 0; 2 * first < plan.length; first += kLanes) {
    separate(plan, spectrum, first, halves);
    for (Index half = 0; half < 2; ++half) {
      for (Index k = 0; k < kLanes; k += 4)
        move_square([&](int i) { return part(halves[half][k + i / 2], i % 2); },
                    [&](int i) {
                      return reinterpret_cast<float*>(lines + (half * kLanes + i) * stride + first + k);
                    });
    }
  }
}

void from_half_lines(const LanePlan& plan, const Complex* lines, Index stride, Lanes* spectrum) {
  Halves halves;
  for (Index first = 0; 2 * first < plan.length; first += kLanes) {
    for (Index half = 0; half < 2; ++half) {
      for (Index k = 0; k < kLanes; k += 4)
        move_square(
            [&](int i) {
              return reinterpret_cast<const float*>(lines + (half * kLanes + i) * stride + first + k);
            },
            [&](int i) { return part(halves[half][k + i / 2], i % 2); });
    }
    combine(plan, halves, first, spectrum);
  }
}

void to_lines(const LanePlan& plan, const Lanes* spectrum, Index first, Index end, Complex* lines,
              Index stride) {
  const std::int32_t* places = plan.places.data();
  for (Index k = first; k < end; k += 4)
    move_square([&](int i) { return part(spectrum[places[k + i / 2]], i % 2); },
                [&](int i) { return reinterpret_cast<float*>(lines + i * stride + k); });
}

void from_lines(const LanePlan& plan, const Complex* lines, Index stride, Index first, Index end,
                Lanes* spectrum) {
  const std::int32_t* places = plan.places.data();
  for (Index k = 0; k < first; ++k) spectrum[places[k]] = {};
  for (Index k = first; k < end; k += 4)
    move_square([&](int i) { return reinterpret_cast<const float*>(lines + i * stride + k); },
                [&](int i) { return part(spectrum[places[k + i / 2]], i % 2); });
  for (Index k = end; k < plan.length; ++k) spectrum[places[k]] = {};
}

}  // namespace lanes

LaneKernels kernels_of_lanes() {
  return {lanes::forward,         lanes::inverse,  lanes::scale,      lanes::load_real,
          lanes::store_real,      lanes::to_bands, lanes::from_bands, lanes::to_half_lines,
          lanes::from_half_lines, lanes::to_lines, lanes::from_lines};
}

}  // namespace resqtomo::projectors::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace resqtomo::projectors {

HWY_EXPORT(kernels_of_lanes);
LaneKernels lane_kernels() { return HWY_DYNAMIC_DISPATCH(kernels_of_lanes)(); }

}  // namespace resqtomo::projectors
#endif
