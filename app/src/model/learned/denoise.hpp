// From back-projections to the network's features, and from its output to an image.
#pragma once

#include "model/learned/network.hpp"
#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

/// Square images of one size: five rows of a scan, and the noise samples of the middle three.
struct NoisyRows {
  Index size = 0;
  std::array<std::span<const float>, 5> images{};
  std::array<std::span<const float>, 3> noise{};
  float noise_gain = 1;
};

struct PixelRange {
  Extent columns{0, datasets::kLargestShape.columns};
  Extent rows{0, datasets::kLargestShape.columns};
};

/// The network's estimate of the middle row, which is zero beyond `radius` from the centre and outside the
/// box. It equals `Network.forward` in training/network.py, of the images mirrored at their ends to a
/// multiple of 32.
std::vector<float> denoise(const std::vector<Layer>& layers, const NoisyRows& rows, double radius,
                           PixelRange box = {});

}  // namespace resqtomo::app
