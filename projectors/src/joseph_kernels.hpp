// The inner loops of the Joseph pair. `joseph.cpp` lays out the data and decides what to visit.
//
// Both loops walk down image rows with one vector of neighbouring positions. Neighbouring lanes read
// neighbouring values, so each step loads one window and permutes it: there is no gather and no scatter.
#pragma once

#include <cstdint>

#include "fixed.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::projectors {

inline constexpr Index kMaxLanes = 16;
inline constexpr Index kStripRows = 32;  // A strip of a 2048-wide image fits in half of a 512 KiB cache.
inline constexpr Index kTileSize = 64;   // A tile of sums fits in half of a 32 KiB cache.

/// How the lanes of a vector lie within its window, and how the window moves.
struct Walk {
  alignas(64) std::int32_t lane_whole[kMaxLanes];      ///< Each lane's distance from the lowest: whole part,
  alignas(64) std::uint32_t lane_fraction[kMaxLanes];  ///< and fraction. No distance exceeds `lanes - 1`.
  Fixed per_row;                                       ///< The move from one image row to the next.
  Fixed per_group;                                     ///< The move from one vector to the next in a row.
};

struct JosephKernels {
  const char* instruction_set;
  Index lanes;

  /// Adds a strip of `kStripRows` image rows into `groups` vectors of ray sums. `start` is the position of
  /// the first vector's lowest lane in the first row.
  void (*forward)(const Walk& walk, Fixed start, const float* strip, Index stride, Index groups, float* sums);

  /// Adds one view into a tile stored as (vector, row, lane). `sharpness` is `1 / max(|cos|, |sin|)`.
  void (*backward)(const Walk& walk, Fixed start, const float* view, float sharpness, float* tile);
};

/// The kernels of the active instruction set.
JosephKernels joseph_kernels();

}  // namespace resqtomo::projectors
