// The layers of the learned prior's network, which training/network.py defines, and the weights that the
// program holds for them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/learned/aligned_floats.hpp"
#include "model/learned/kernels.hpp"

namespace resqtomo::app {

/// The channels that the first layer takes, at half the image's size.
inline constexpr Index kFeatures = 32;

/// Layer `i` reads tensor `i` and writes tensor `i + 1`. Tensor 0 holds the features.
struct Layer {
  enum class Kind {
    convolution,  ///< 3 x 3. Its weights are (term, input, output).
    halving,      ///< 2 x 2 with a stride of 2. Its weights are (y, x, input, output).
    doubling,     ///< Each pixel makes 2 x 2. Its weights are (y, input, x, output).
  };

  Kind kind;
  Index inputs;
  Index outputs;
  bool rectifies = false;
  std::optional<std::size_t> added{};  ///< An earlier tensor that is added to its result.
  AlignedFloats weights = AlignedFloats();
};

/// `name` is one that `--network` takes. No weights are ever changed or removed, since results name them.
const std::vector<Layer>& network_layers(const std::string& name);

}  // namespace resqtomo::app
