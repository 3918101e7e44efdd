#include "formats/hdf5/array.hpp"

#include <array>
#include <cmath>

#include "formats/hdf5/chunk_reader.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/storage.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// The place along a fourth axis.
struct Fixed {
  int axis;
  Index index;
};

class DatasetStack final : public FrameStack {
 public:
  DatasetStack(StackInfo info, Handle dataset, Axes axes, std::optional<Fixed> fixed, std::string description,
               bool uses_plugin)
      : FrameStack(info),
        dataset_(std::move(dataset)),
        chunks_(ChunkReader::for_dataset(dataset_)),
        axes_(axes),
        fixed_(fixed),
        description_(std::move(description)),
        uses_plugin_(uses_plugin) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    std::array<hsize_t, 3> start{};
    std::array<hsize_t, 3> count{};
    start[axes_.frame] = frames.first;
    start[axes_.row] = rows.first;
    count[axes_.frame] = frames.count;
    count[axes_.row] = rows.count;
    count[axes_.column] = shape().columns;
    if (axes_ == Axes{}) {
      read_box(start, count, out);
      return;
    }
    std::vector<float> stored(count[0] * count[1] * count[2]);
    read_box(start, count, stored.data());
    const std::array<hsize_t, 3> stride{count[1] * count[2], count[2], 1};
    for (Index frame = 0; frame < frames.count; ++frame) {
      for (Index row = 0; row < rows.count; ++row) {
        const float* line = &stored[frame * stride[axes_.frame] + row * stride[axes_.row]];
        for (Index column = 0; column < shape().columns; ++column)
          *out++ = line[column * stride[axes_.column]];
      }
    }
  }

  void read_box(const std::array<hsize_t, 3>& start, const std::array<hsize_t, 3>& count, float* out) const {
    if (chunks_ && chunks_->read(dataset_, start, count, out)) return;
    const Lock lock;
    const Handle space(H5Dget_space(dataset_.id()));
    const int rank = H5Sget_simple_extent_ndims(space.id());
    std::vector<hsize_t> first(start.end() - std::min(rank, 3), start.end());
    std::vector<hsize_t> extent(count.end() - std::min(rank, 3), count.end());
    if (fixed_) {
      first.insert(first.begin() + fixed_->axis, fixed_->index);
      extent.insert(extent.begin() + fixed_->axis, 1);
    }
    const Handle memory(H5Screate_simple(rank, extent.data(), nullptr));
    if (H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, first.data(), nullptr, extent.data(), nullptr) < 0 ||
        H5Dread(dataset_.id(), H5T_NATIVE_FLOAT, memory.id(), space.id(), H5P_DEFAULT, out) < 0) {
      throw InputError(
          "{} is damaged and cannot be read ({}); copy the file again{}", description_, last_error(),
          uses_plugin_ ? ". If other programs read it, it needs a later filter, as for bitshuffle with zstd; "
                         "point HDF5_PLUGIN_PATH at those of the PyPI package hdf5plugin"
                       : "");
    }
  }

  Handle dataset_;
  std::optional<ChunkReader> chunks_;
  Axes axes_;
  std::optional<Fixed> fixed_;
  std::string description_;
  bool uses_plugin_;
};

Stack open_dataset_stack(const File& file, const std::string& name, Axes axes, std::optional<Fixed> fixed) {
  const std::string description = file.describe(name);
  Handle dataset = file.open_dataset(name);
  std::vector<Index> extents = extents_of(dataset.id());
  if (!is_numeric(dataset)) ask_for_dataset(file, fmt::format("{} does not hold real numbers", description));
  if (fixed) extents.erase(extents.begin() + fixed->axis);
  if (extents.size() < 2 || extents.size() > 3) {
    ask_for_dataset(file, fmt::format("{} has {} dimensions, not 2 or 3", description, extents.size()));
  }
  StackInfo info;
  info.is_image = extents.size() == 2 && axes == Axes{};
  if (extents.size() == 2) extents.insert(extents.begin(), 1);
  info.shape = reorder(Shape{extents[0], extents[1], extents[2]}, axes);
  require_usable(info.shape, description);
  const Storage storage = inspect_storage(dataset, description, fixed ? fixed->axis : -1);
  file.note_files(storage.files);
  info.piece = reorder(storage.piece, axes);
  if (const auto sizes = file.numeric_attribute(name, "voxel_size");
      !sizes.empty() && file.attribute(name, "voxel_size_units") == "m" && sizes.back() > 0) {
    info.pixel_size_m = sizes.back();
  }
  for (const std::string_view units : {"1/pixel", "1/mm", "1/cm"}) {
    if (file.attribute(name, "units") == units) info.units = units;
  }

  const Handle type(H5Dget_type(dataset.id()));
  if (H5Tget_class(type.id()) == H5T_INTEGER) {
    const int bits =
        static_cast<int>(H5Tget_precision(type.id())) - (H5Tget_sign(type.id()) == H5T_SGN_NONE ? 0 : 1);
    info.integer_limit = std::ldexp(1.0, bits) - 1;
  }
  const auto number = [&](const char* attribute, double otherwise) {
    const std::vector<double> values = file.numeric_attribute(name, attribute);
    return values.size() == 1 ? values.front() : otherwise;
  };
  return rescale(
      std::make_shared<DatasetStack>(info, std::move(dataset), axes, fixed, description, storage.uses_plugin),
      {number("scale_factor", 1), number("add_offset", 0)}, description);
}

}  // namespace

Stack open_stack(const File& file, const std::string& name, Axes axes) {
  return open_dataset_stack(file, name, axes, std::nullopt);
}

Stack open_stack(const File& file, const std::string& name, const FourAxes& axes, Index member) {
  return open_dataset_stack(file, name, axes.others, Fixed{axes.member, member});
}

}  // namespace resqtomo::datasets::hdf5
