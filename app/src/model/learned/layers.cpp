#include "model/learned/layers.hpp"

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string_view>
#include <utility>

namespace resqtomo::app {

/// The build makes this from the file in weights/.
std::string_view guide_1_weights();

namespace {

/// Winograd's `G`, to match the transforms in kernels.cpp.
constexpr std::array<std::array<float, 3>, kPatchSide> kTapsToTerms{{{1.F / 4, 0, 0},
                                                                     {-1.F / 6, -1.F / 6, -1.F / 6},
                                                                     {-1.F / 6, 1.F / 6, -1.F / 6},
                                                                     {1.F / 24, 1.F / 12, 1.F / 6},
                                                                     {1.F / 24, -1.F / 12, 1.F / 6},
                                                                     {0, 0, 1}}};

/// Of a finite half float.
float from_half(int bits) {
  const int exponent = bits >> 10 & 31;
  const auto size = static_cast<float>(((bits & 1023) + (exponent > 0 ? 1024 : 0)) * 0x1p-24 *
                                       (1 << std::max(0, exponent - 1)));
  return bits >> 15 != 0 ? -size : size;
}

/// Makes the layers from a file's weights, which are (output, input, y, x) for each in turn.
class LayerReader {
 public:
  explicit LayerReader(std::string_view bytes) : unread_(bytes) {}

  std::vector<Layer> read() && {
    convolution(kFeatures, 32);
    const std::size_t half = residual(32);
    halving(32, 64);
    const std::size_t quarter = residual(64);
    halving(64, 64);
    residual(64);
    doubling(64, 64).added = quarter;
    residual(64);
    doubling(64, 32).added = half;
    residual(32);
    convolution(32, 4);
    if (!unread_.empty()) throw std::logic_error("the network has fewer weights than its file");
    return std::move(layers_);
  }

 private:
  float next() {
    if (unread_.size() < 2) throw std::logic_error("the network has more weights than its file");
    const std::string_view bytes = std::exchange(unread_, unread_.substr(2));
    return from_half(static_cast<std::uint8_t>(bytes[0]) | static_cast<std::uint8_t>(bytes[1]) << 8);
  }

  Layer& add(Layer::Kind kind, Index inputs, Index outputs, Index matrices) {
    Layer& layer = layers_.emplace_back(Layer{kind, inputs, outputs});
    layer.weights = AlignedFloats(matrices * inputs * outputs);
    return layer;
  }

  Layer& convolution(Index inputs, Index outputs) {
    Layer& layer = add(Layer::Kind::convolution, inputs, std::max(outputs, kChannelGroup), kWinogradTerms);
    const Index pairs = inputs * layer.outputs;
    std::vector<float> taps(9 * pairs);
    for (Index i = 0; i < outputs * inputs * 9; ++i)
      taps[i % 9 * pairs + i / 9 % inputs * layer.outputs + i / 9 / inputs] = next();
    for (Index term = 0; term < kWinogradTerms; ++term) {
      float* weights = &layer.weights[term * pairs];
      for (Index tap = 0; tap < 9; ++tap) {
        const float factor =
            kTapsToTerms[term / kPatchSide][tap / 3] * kTapsToTerms[term % kPatchSide][tap % 3];
        for (Index pair = 0; pair < pairs; ++pair) weights[pair] += factor * taps[tap * pairs + pair];
      }
    }
    return layer;
  }

  /// Returns the tensor that it writes.
  std::size_t residual(Index channels) {
    const std::size_t input = layers_.size();
    convolution(channels, channels).rectifies = true;
    convolution(channels, channels).added = input;
    return layers_.size();
  }

  void halving(Index inputs, Index outputs) {
    const Layer& layer = add(Layer::Kind::halving, inputs, outputs, 4);
    for (Index output = 0; output < outputs; ++output) {
      for (Index input = 0; input < inputs; ++input) {
        for (Index place = 0; place < 4; ++place)
          layer.weights[(place * inputs + input) * outputs + output] = next();
      }
    }
  }

  /// The file has a 1 x 1 convolution with four channels for each output, one for each of its 2 x 2 places.
  Layer& doubling(Index inputs, Index outputs) {
    Layer& layer = add(Layer::Kind::doubling, inputs, outputs, 4);
    for (Index output = 0; output < outputs; ++output) {
      for (Index place = 0; place < 4; ++place) {
        for (Index input = 0; input < inputs; ++input)
          layer.weights[((place / 2 * inputs + input) * 2 + place % 2) * outputs + output] = next();
      }
    }
    return layer;
  }

  std::string_view unread_;
  std::vector<Layer> layers_;
};

}  // namespace

const std::vector<Layer>& network_layers(const std::string& name) {
  if (name != "guide-1") throw std::logic_error("the program has no weights named " + name);
  static const std::vector<Layer> layers = LayerReader(guide_1_weights()).read();
  return layers;
}

}  // namespace resqtomo::app
