// Runs the layers down an image in bands of rows. Each tensor holds only the rows that are still to be read,
// and only what the wanted pixels depend on is computed.
#pragma once

#include <functional>
#include <span>

#include "model/learned/layers.hpp"

namespace resqtomo::app {

/// The pixels `begin <= x < end` of a row.
struct Extent {
  Index begin = 0;
  Index end = 0;

  [[nodiscard]] bool empty() const { return begin >= end; }
};

/// Is given a part of a row, and that row's channels from its pixel 0. Several threads may call it at once.
using RowVisitor = std::function<void(Index y, Extent part, float* row)>;

/// The coarsest tensor is a quarter as wide as the features, and is made of whole blocks.
inline constexpr Index kFeatureSideMultiple = 4 * kBlockSide;

/// `wanted` has the pixels to compute in each row of a square, whose side is a multiple of
/// `kFeatureSideMultiple`. `fill` writes `kFeatures` channels, and `take` reads `kChannelGroup`. A row is
/// taken after it has been filled. The bits are the same on any number of threads.
void run_network(const std::vector<Layer>& layers, std::span<const Extent> wanted, const RowVisitor& fill,
                 const RowVisitor& take);

}  // namespace resqtomo::app
