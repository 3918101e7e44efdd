#include "model/learned/network.hpp"

#include <algorithm>
#include <utility>

namespace resqtomo::app {
namespace {

/// Narrower features have too few tiles in a band to share among threads.
constexpr Index kLeastSharedSide = 192;

/// The rows or the columns of its input that a layer reads to make those of `made`.
Extent read_by(Layer::Kind kind, Extent made) {
  switch (kind) {
    case Layer::Kind::convolution:
      return {made.begin - 1, made.end + 1};
    case Layer::Kind::halving:
      return {2 * made.begin, 2 * made.end};
    default:
      return {made.begin / 2, (made.end + 1) / 2};
  }
}

Extent hull(Extent a, Extent b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  return {std::min(a.begin, b.begin), std::max(a.end, b.end)};
}

/// A square of channels, of which a ring holds the latest rows. All around it are zeros.
struct Tensor {
  Index side = 0;
  Index channels = 0;
  std::vector<Extent> needed = std::vector<Extent>(side);
  Index made = 0;  ///< The rows that the schedule has reached.
  Index held = kBlockSide;
  float* values = nullptr;

  /// An odd number of cache lines, so that the rows of a patch fall in different sets.
  [[nodiscard]] Index stride() const { return (side + 2) * channels | kChannelGroup; }

  [[nodiscard]] Index floats() const { return (held + 1) * stride(); }

  [[nodiscard]] float* at(Index y, Index x) const {
    return &values[(y < 0 || y >= side ? held : y % held) * stride() + (x + 1) * channels];
  }

  void need(Extent rows, Extent columns) {
    for (Index y = std::max<Index>(0, rows.begin); y < std::min(side, rows.end); ++y)
      needed[y] = hull(needed[y], {std::max<Index>(0, columns.begin), std::min(side, columns.end)});
  }
};

/// The whole blocks that cover what is needed of `kBlockSide` rows of a tensor. Their other pixels are made
/// from stale values, and change the needed ones only by rounding.
struct Band {
  std::size_t tensor;
  Index top;
  Extent columns;
};

class NetworkRun {
 public:
  NetworkRun(const std::vector<Layer>& layers, std::span<const Extent> wanted) : layers_(layers) {
    tensors_.push_back({std::ssize(wanted), kFeatures});
    for (const Layer& layer : layers) {
      Index side = tensors_.back().side;
      if (layer.kind == Layer::Kind::halving) side /= 2;
      if (layer.kind == Layer::Kind::doubling) side *= 2;
      tensors_.push_back({side, layer.outputs});
    }
    std::ranges::copy(wanted, tensors_.back().needed.begin());
    for (std::size_t i = layers.size(); i > 0; --i) pass_needs_back(i);
    schedule(layers.size(), tensors_.back().side);
    Index floats = 0;
    for (const Tensor& tensor : tensors_) floats += tensor.floats();
    rings_ = AlignedFloats(floats);
    float* next = rings_.get();
    for (Tensor& tensor : tensors_) tensor.values = std::exchange(next, next + tensor.floats());
  }

  void run(const RowVisitor& fill, const RowVisitor& take) const {
    constexpr Index kTileWidth = kTileBlocks * kBlockSide;
#pragma omp parallel if (tensors_.front().side >= kLeastSharedSide)
    {
      const AlignedFloats scratch(kTileScratch);
      for (const Band& band : bands_) {
#pragma omp for schedule(static)
        for (Index x = band.columns.begin; x < band.columns.end; x += kTileWidth) {
          const Band tile{band.tensor, band.top, {x, std::min(x + kTileWidth, band.columns.end)}};
          if (band.tensor == 0) {
            visit(tile, fill);
          } else {
            compute(tile, scratch.get());
          }
          if (band.tensor == layers_.size()) visit(tile, take);
        }
      }
    }
  }

 private:
  void pass_needs_back(std::size_t tensor) {
    const Layer& layer = layers_[tensor - 1];
    for (Index y = 0; y < tensors_[tensor].side; ++y) {
      const Extent columns = tensors_[tensor].needed[y];
      if (columns.empty()) continue;
      tensors_[tensor - 1].need(read_by(layer.kind, {y, y + 1}), read_by(layer.kind, columns));
      if (layer.added) tensors_[*layer.added].need({y, y + 1}, columns);
    }
  }

  /// Lists the bands of a tensor up to a row, each after those that it reads, and sizes the rings.
  void schedule(std::size_t index, Index end) {  // NOLINT(misc-no-recursion): it is as deep as the network.
    const auto keep_from = [](Tensor& source, Index row) {
      source.held = std::max(source.held, source.made - row);
    };
    for (Tensor& tensor = tensors_[index]; tensor.made < std::min(end, tensor.side);
         tensor.made += kBlockSide) {
      const Index top = tensor.made;
      if (index > 0) {
        const Layer& layer = layers_[index - 1];
        const Extent rows = read_by(layer.kind, {top, top + kBlockSide});
        schedule(index - 1, rows.end);
        keep_from(tensors_[index - 1], rows.begin);
        if (layer.added) keep_from(tensors_[*layer.added], top);
      }
      Extent columns;
      for (Index y = top; y < top + kBlockSide; ++y) columns = hull(columns, tensor.needed[y]);
      if (columns.empty()) continue;
      columns.begin -= columns.begin % kBlockSide;
      columns.end += (kBlockSide - columns.end % kBlockSide) % kBlockSide;
      bands_.push_back({index, top, columns});
    }
  }

  void visit(const Band& tile, const RowVisitor& visitor) const {
    const Tensor& tensor = tensors_[tile.tensor];
    for (Index y = tile.top; y < tile.top + kBlockSide; ++y) {
      const Extent part{std::max(tile.columns.begin, tensor.needed[y].begin),
                        std::min(tile.columns.end, tensor.needed[y].end)};
      if (!part.empty()) visitor(y, part, tensor.at(y, 0));
    }
  }

  void compute(const Band& tile, float* scratch) const {
    const Layer& layer = layers_[tile.tensor - 1];
    const Tensor& from = tensors_[tile.tensor - 1];
    const Tensor& to = tensors_[tile.tensor];
    const Index x = tile.columns.begin;
    const Index width = tile.columns.end - x;
    const float* weights = layer.weights.get();
    const auto added = [&](Index y) { return layer.added ? tensors_[*layer.added].at(y, x) : nullptr; };
    if (layer.kind == Layer::Kind::convolution) {
      TileConvolution work{weights, layer.inputs, layer.outputs, width / kBlockSide, layer.rectifies, {}, {},
                           {}};
      for (Index y = 0; y < kPatchSide; ++y) work.from[y] = from.at(tile.top + y - 1, x - 1);
      for (Index y = 0; y < kBlockSide; ++y) {
        work.added[y] = added(tile.top + y);
        work.to[y] = to.at(tile.top + y, x);
      }
      kernels_.convolve(work, scratch);
      return;
    }
    // Two pixels side by side are one row of a matrix, and each row of the 2 x 2 has its own weights.
    const Index per_row = 2 * layer.inputs * layer.outputs;
    for (Index y = tile.top; y < tile.top + kBlockSide; ++y) {
      float* result = to.at(y, x);
      if (layer.kind == Layer::Kind::doubling) {
        kernels_.multiply({from.at(y / 2, x / 2), weights + y % 2 * per_row, added(y), result, width / 2,
                           layer.inputs, 2 * layer.outputs});
        continue;
      }
      for (const Index row : {0, 1}) {
        kernels_.multiply({from.at(2 * y + row, 2 * x), weights + row * per_row, row == 0 ? nullptr : result,
                           result, width, 2 * layer.inputs, layer.outputs});
      }
    }
  }

  const std::vector<Layer>& layers_;
  NetworkKernels kernels_ = network_kernels();
  std::vector<Tensor> tensors_;
  std::vector<Band> bands_;
  AlignedFloats rings_;
};

}  // namespace

void run_network(const std::vector<Layer>& layers, std::span<const Extent> wanted, const RowVisitor& fill,
                 const RowVisitor& take) {
  NetworkRun(layers, wanted).run(fill, take);
}

}  // namespace resqtomo::app
