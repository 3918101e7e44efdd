#include "model/learned/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/learned/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace resqtomo::app::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kChannelGroup>;
using Vector = hn::Vec<Floats>;
constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(Floats()));

/// The sums of a product that stay in registers: three quarters of those that the processor has.
constexpr Index kSums = kLanes == 16 ? 24 : 12;

/// Each sum runs through the depth in order, so its bits do not depend on how the product is cut.
template <Index Rows, Index Vectors>
HWY_INLINE void multiply_block(const MatrixProduct& p, Index row, Index column) {
  const Floats d;
  const Index depth = p.depth;
  const Index columns = p.columns;
  const Index corner = row * columns + column;
  Vector sums[Rows][Vectors];
#pragma GCC unroll 24
  for (Index i = 0; i < Rows * Vectors; ++i) {
    const Index place = corner + i / Vectors * columns + i % Vectors * kLanes;
    sums[i / Vectors][i % Vectors] = p.added != nullptr ? hn::LoadU(d, p.added + place) : hn::Zero(d);
  }
  const float* a = p.a + row * depth;
  const float* b = p.b + column;
#pragma GCC unroll 2
  for (Index k = 0; k < depth; ++k, b += columns) {
    Vector weights[Vectors];
#pragma GCC unroll 4
    for (Index v = 0; v < Vectors; ++v) weights[v] = hn::LoadU(d, b + v * kLanes);
#pragma GCC unroll 12
    for (Index r = 0; r < Rows; ++r) {
      const Vector value = hn::Set(d, a[r * depth + k]);
#pragma GCC unroll 4
      for (Index v = 0; v < Vectors; ++v) sums[r][v] = hn::MulAdd(value, weights[v], sums[r][v]);
    }
  }
  float* c = p.c + corner;
#pragma GCC unroll 24
  for (Index i = 0; i < Rows * Vectors; ++i)
    hn::StoreU(sums[i / Vectors][i % Vectors], d, c + i / Vectors * columns + i % Vectors * kLanes);
}

template <Index Vectors>
HWY_INLINE void multiply_in_blocks(const MatrixProduct& p) {
  constexpr Index kRows = std::min(kSums / Vectors, kTileBlocks);
  for (Index column = 0; column < p.columns; column += Vectors * kLanes) {
    Index row = 0;
    for (; row + kRows <= p.rows; row += kRows) multiply_block<kRows, Vectors>(p, row, column);
    for (; row + 4 <= p.rows; row += 4) multiply_block<4, Vectors>(p, row, column);
    for (; row < p.rows; ++row) multiply_block<1, Vectors>(p, row, column);
  }
}

HWY_INLINE void multiply_any(const MatrixProduct& p) {
  if (kSums == 24 && p.columns % (4 * kLanes) == 0) {
    multiply_in_blocks<4>(p);
  } else if (p.columns % (2 * kLanes) == 0) {
    multiply_in_blocks<2>(p);
  } else {
    multiply_in_blocks<1>(p);
  }
}

void multiply(const MatrixProduct& product) { multiply_any(MatrixProduct(product)); }

/// Winograd's `B'`, at the points 0, 1, -1, 2, -2 and infinity.
HWY_INLINE void to_terms(Vector (&x)[kPatchSide]) {
  const Floats d;
  const Vector two = hn::Set(d, 2);
  const Vector four = hn::Set(d, 4);
  const Vector even_one = hn::NegMulAdd(four, x[2], x[4]);
  const Vector odd_one = hn::NegMulAdd(four, x[1], x[3]);
  const Vector even_two = hn::Sub(x[4], x[2]);
  const Vector odd_two = hn::Sub(x[3], x[1]);
  x[0] = hn::MulAdd(four, hn::Sub(x[0], x[2]), even_two);
  x[5] = hn::NegMulAdd(four, odd_two, hn::Sub(x[5], x[3]));
  x[1] = hn::Add(even_one, odd_one);
  x[2] = hn::Sub(even_one, odd_one);
  x[3] = hn::MulAdd(two, odd_two, even_two);
  x[4] = hn::NegMulAdd(two, odd_two, even_two);
}

/// Winograd's `A'`. The first four become the pixels.
HWY_INLINE void to_pixels(Vector (&x)[kPatchSide]) {
  const Floats d;
  const Vector even_one = hn::Add(x[1], x[2]);
  const Vector odd_one = hn::Sub(x[1], x[2]);
  const Vector even_two = hn::Add(x[3], x[4]);
  const Vector odd_two = hn::Sub(x[3], x[4]);
  x[0] = hn::Add(hn::Add(x[0], even_one), even_two);
  x[1] = hn::MulAdd(hn::Set(d, 2), odd_two, odd_one);
  x[2] = hn::MulAdd(hn::Set(d, 4), even_two, even_one);
  x[3] = hn::MulAdd(hn::Set(d, 8), odd_two, hn::Add(odd_one, x[5]));
}

/// One vector of channels of one patch, which begins at `first` in each row.
template <Index Inputs>
HWY_INLINE void transform_patch(const TileConvolution& tile, Index first, float* terms) {
  const Floats d;
  Vector across[kPatchSide][kPatchSide];
#pragma GCC unroll 6
  for (Index y = 0; y < kPatchSide; ++y) {
#pragma GCC unroll 6
    for (Index x = 0; x < kPatchSide; ++x) across[y][x] = hn::LoadU(d, tile.from[y] + first + x * Inputs);
    to_terms(across[y]);
  }
#pragma GCC unroll 6
  for (Index x = 0; x < kPatchSide; ++x) {
    Vector down[kPatchSide]{across[0][x], across[1][x], across[2][x],
                            across[3][x], across[4][x], across[5][x]};
    to_terms(down);
#pragma GCC unroll 6
    for (Index y = 0; y < kPatchSide; ++y)
      hn::StoreU(down[y], d, terms + (y * kPatchSide + x) * term_stride(Inputs));
  }
}

template <Index Outputs>
HWY_INLINE void finish_block(const TileConvolution& tile, Index first, const float* terms) {
  const Floats d;
  Vector down[kPatchSide][kPatchSide];
#pragma GCC unroll 6
  for (Index x = 0; x < kPatchSide; ++x) {
#pragma GCC unroll 6
    for (Index y = 0; y < kPatchSide; ++y)
      down[x][y] = hn::LoadU(d, terms + (y * kPatchSide + x) * term_stride(Outputs));
    to_pixels(down[x]);
  }
#pragma GCC unroll 4
  for (Index y = 0; y < kBlockSide; ++y) {
    Vector across[kPatchSide]{down[0][y], down[1][y], down[2][y], down[3][y], down[4][y], down[5][y]};
    to_pixels(across);
#pragma GCC unroll 4
    for (Index x = 0; x < kBlockSide; ++x) {
      Vector value = across[x];
      if (tile.rectifies) value = hn::Max(value, hn::Zero(d));
      if (tile.added[0] != nullptr) value = hn::Add(value, hn::LoadU(d, tile.added[y] + first + x * Outputs));
      hn::StoreU(value, d, tile.to[y] + first + x * Outputs);
    }
  }
}

/// With the widths as constants, all addresses in the loops are offsets from a few registers.
template <Index Inputs, Index Outputs>
HWY_NOINLINE void convolve_widths(const TileConvolution& given, float* scratch) {
  const TileConvolution tile = given;  // No store can then change it.
  float* products = scratch + kTileScratch / 2;
  for (Index block = 0; block < tile.blocks; ++block) {
    for (Index channel = 0; channel < Inputs; channel += kLanes)
      transform_patch<Inputs>(tile, block * kBlockSide * Inputs + channel,
                              scratch + block * Inputs + channel);
  }
  for (Index term = 0; term < kWinogradTerms; ++term) {
    multiply_any({scratch + term * term_stride(Inputs), tile.weights + term * Inputs * Outputs, nullptr,
                  products + term * term_stride(Outputs), tile.blocks, Inputs, Outputs});
  }
  for (Index block = 0; block < tile.blocks; ++block) {
    for (Index channel = 0; channel < Outputs; channel += kLanes)
      finish_block<Outputs>(tile, block * kBlockSide * Outputs + channel,
                            products + block * Outputs + channel);
  }
}

/// These are all the pairs of widths that `Network` has.
void convolve(const TileConvolution& tile, float* scratch) {
  if (tile.inputs == 64) {
    convolve_widths<64, 64>(tile, scratch);
  } else if (tile.outputs == 32) {
    convolve_widths<32, 32>(tile, scratch);
  } else {
    convolve_widths<32, 16>(tile, scratch);
  }
}

NetworkKernels kernels() { return {convolve, multiply}; }

}  // namespace resqtomo::app::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace resqtomo::app {

HWY_EXPORT(kernels);
NetworkKernels network_kernels() { return HWY_DYNAMIC_DISPATCH(kernels)(); }

}  // namespace resqtomo::app
#endif
