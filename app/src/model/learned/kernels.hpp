// The inner loops of the network. `network.cpp` lays out the data and decides what to visit.
//
// A row of a tensor is (x, channel). Channels come in multiples of `kChannelGroup`.
#pragma once

#include <array>

#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::app {

using projectors::Index;

inline constexpr Index kChannelGroup = 16;
inline constexpr Index kMostChannels = 64;

/// A 3 x 3 convolution is Winograd's F(4 x 4, 3 x 3) (Lavin and Gray, 2016). It makes a block of 4 x 4 pixels
/// from 6 x 6 with a quarter of the multiplications.
inline constexpr Index kBlockSide = 4;
inline constexpr Index kPatchSide = 6;
inline constexpr Index kWinogradTerms = kPatchSide * kPatchSide;

/// A tile is this many blocks side by side. Its transforms take 220 KiB at most, and stay in the cache.
inline constexpr Index kTileBlocks = 12;

/// The floats between a tile's terms. The one more cache line spreads them over the cache's sets.
constexpr Index term_stride(Index channels) { return kTileBlocks * channels + kChannelGroup; }

inline constexpr Index kTileScratch = 2 * kWinogradTerms * term_stride(kMostChannels);

struct TileConvolution {
  const float* weights;  ///< (term, input, output)
  Index inputs;
  Index outputs;
  Index blocks;
  bool rectifies;
  std::array<const float*, kPatchSide> from;   ///< From the pixel above and left of the first.
  std::array<const float*, kBlockSide> added;  ///< Or all null.
  std::array<float*, kBlockSide> to;
};

/// `c = a b + added`. All rows are contiguous, and `added` may be null or `c`.
struct MatrixProduct {
  const float* a;
  const float* b;
  const float* added;
  float* c;
  Index rows;
  Index depth;
  Index columns;
};

struct NetworkKernels {
  void (*convolve)(const TileConvolution& tile, float* scratch);
  void (*multiply)(const MatrixProduct& product);
};

/// The kernels of the active instruction set.
NetworkKernels network_kernels();

}  // namespace resqtomo::app
