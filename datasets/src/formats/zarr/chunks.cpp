#include <algorithm>
#include <array>

#include "formats/raw/array.hpp"
#include "formats/zarr/zarr.hpp"
#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets::zarr {
namespace {

/// A place along the slowest of four axes.
struct Outer {
  int axis = -1;
  Index index = 0;
};

class Chunks final : public FrameStack {
 public:
  Chunks(const StackInfo& info, std::filesystem::path folder, Metadata metadata, std::array<int, 3> axes,
         Outer outer)
      : FrameStack(info),
        folder_(std::move(folder)),
        metadata_(std::move(metadata)),
        axes_(axes),
        outer_(outer) {
    std::vector<Index> strides(metadata_.chunk.size());
    for (std::size_t i = 0; i < strides.size(); ++i) {
      const std::size_t axis = metadata_.fortran_order ? i : strides.size() - 1 - i;
      strides[axis] = values_;
      values_ *= metadata_.chunk[axis];
    }
    for (int i = 0; i < 3; ++i) strides_[i] = axes_[i] < 0 ? 0 : strides[axes_[i]];
    if (outer_.axis >= 0) first_ = outer_.index % metadata_.chunk[outer_.axis] * strides[outer_.axis];
  }

 private:
  /// A chunk that was never written has the fill value.
  [[nodiscard]] std::vector<float> read_chunk(std::array<Index, 3> place) const {
    std::string key = metadata_.key_prefix;
    for (int axis = 0; axis < std::ssize(metadata_.shape); ++axis) {
      const auto* own = std::ranges::find(axes_, axis);
      if (!key.empty()) key += metadata_.separator;
      const Index other = axis == outer_.axis ? outer_.index / metadata_.chunk[axis] : 0;
      key += std::to_string(own == axes_.end() ? other : place[own - axes_.begin()]);
    }
    std::vector<float> values(values_, metadata_.fill);
    if (std::error_code error; !exists(folder_ / key, error) && !error) return values;
    const BinaryFile file = BinaryFile::for_reading(folder_ / key);
    const Index needed = values_ * metadata_.type.bytes;
    // Noise grows a little under each compressor.
    constexpr Index kCodecOverhead = 1024;
    const Index most = 2 * needed + kCodecOverhead;
    std::vector<std::byte> bytes(std::min(file.size(), most));
    file.read(0, bytes);
    for (std::size_t i = metadata_.codecs.size(); i-- > 0;)
      bytes = decode(metadata_.codecs[i], std::move(bytes), i == 0 ? needed : most);
    if (std::ssize(bytes) != needed)
      throw InputError("{} is truncated or damaged, or fails its checksum; copy the store again",
                       (folder_ / key).string());
    metadata_.type.to_float(bytes.data(), values_, metadata_.big_endian, values.data());
    return values;
  }

  void read_checked(Interval frames, Interval rows, float* out) const override {
    const auto [depth, height, width] = info().piece;
    const Index columns = shape().columns;
    for (Index z = frames.first / depth; z * depth < frames.first + frames.count; ++z) {
      for (Index y = rows.first / height; y * height < rows.first + rows.count; ++y) {
        for (Index x = 0; x * width < columns; ++x) {
          const std::vector<float> chunk = read_chunk({z, y, x});
          for (Index frame = std::max(frames.first, z * depth);
               frame < std::min(frames.first + frames.count, (z + 1) * depth); ++frame) {
            for (Index row = std::max(rows.first, y * height);
                 row < std::min(rows.first + rows.count, (y + 1) * height); ++row) {
              const float* line = &chunk[first_ + frame % depth * strides_[0] + row % height * strides_[1]];
              float* target =
                  out + ((frame - frames.first) * rows.count + row - rows.first) * columns + x * width;
              for (Index t = 0; t < std::min(width, columns - x * width); ++t)
                target[t] = line[t * strides_[2]];
            }
          }
        }
      }
    }
  }

  std::filesystem::path folder_;
  Metadata metadata_;
  std::array<int, 3> axes_;  // The stored axis of the frames, the rows and the columns, or -1.
  Outer outer_;
  Index first_ = 0;  // Where its values begin in a chunk.
  std::array<Index, 3> strides_{};
  Index values_ = 1;
};

}  // namespace

Volumes open_chunks(const std::filesystem::path& folder, const Metadata& metadata, StackInfo info) {
  // Of OME's time, channel and depth, two may be longer than 1.
  const auto rank = static_cast<int>(metadata.shape.size());
  std::vector<int> used;
  for (int axis = rank - 1; axis >= 0; --axis) {
    if (axis >= rank - 2 || metadata.shape[axis] != 1) used.push_back(axis);
  }
  const int outer = used.size() == 4 ? used.back() : -1;
  if (outer >= 0) used.pop_back();
  std::vector<Index> extents(used.size());
  std::ranges::transform(used, extents.begin(), [&](int axis) { return metadata.shape[axis]; });
  if (rank == 1) extents.push_back(1);  // A list is one row.
  info.shape = raw::shape_of(extents, folder.string());
  used.resize(3, -1);
  const auto chunk = [&](int place) { return used[place] < 0 ? 1 : metadata.chunk[used[place]]; };
  info.piece = {chunk(2), chunk(1), chunk(0)};
  info.integer_limit = metadata.type.integer_limit();
  info.is_image = rank == 2;
  const auto open = [&](Index index) {
    return std::make_shared<Chunks>(info, folder, metadata, std::array{used[2], used[1], used[0]},
                                    Outer{outer, index});
  };
  if (outer < 0) return {open(0)};
  require_usable({metadata.shape[outer], 1, 1}, folder.string());
  std::vector<Stack> parts(metadata.shape[outer]);
  for (Index i = 0; i < std::ssize(parts); ++i) parts[i] = open(i);
  return {join_frames(std::move(parts), info),
          Members::numbered(Members::Kind::frames, metadata.shape[outer])};
}

}  // namespace resqtomo::datasets::zarr
