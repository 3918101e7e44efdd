#include "hdf5/array.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// Calls an HDF5 function that returns the length of a name and copies it into a buffer.
template <typename Get>
std::string name_from(Get get) {
  std::string name(std::max<ssize_t>(get(nullptr, 0), 0), '\0');
  get(name.data(), name.size() + 1);
  return name;
}

void require_filters(const Handle& creation, const std::string& description) {
  for (int i = 0; i < H5Pget_nfilters(creation.id()); ++i) {
    std::array<char, 64> name{};
    unsigned flags = 0;
    std::size_t parameters = 0;
    const H5Z_filter_t filter =
        H5Pget_filter2(creation.id(), i, &flags, &parameters, nullptr, name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    std::string cure =
        "install its plugin (the PyPI package hdf5plugin has most) and point HDF5_PLUGIN_PATH at it";
    if (filter == 307 || filter == 32004) cure = "install the package hdf5-filter-plugin";
    if (filter == 32001) cure = "install the package hdf5-filter-plugin-blosc-serial";
    if (filter == 32000 || filter == 32008) cure = "install the package bitshuffle";
    throw InputError("{} is compressed with HDF5 filter {} ({}), which is not installed; {}", description,
                     filter, name[0] != 0 ? name.data() : "unnamed", cure);
  }
}

void require_sources(const Handle& dataset, const Handle& creation, const std::string& description,
                     int depth) {
  require_filters(creation, description);
  std::size_t count = 0;
  if (H5Pget_layout(creation.id()) != H5D_VIRTUAL || H5Pget_virtual_count(creation.id(), &count) < 0) return;
  if (depth > 8)
    throw InputError("{} is a virtual dataset that leads back to itself, or is nested over 8 deep",
                     description);
  const std::filesystem::path own =
      name_from([&](char* b, std::size_t n) { return H5Fget_name(dataset.id(), b, n); });
  std::string checked;
  for (std::size_t i = 0; i < count; ++i) {
    const std::filesystem::path stored =
        name_from([&](char* b, std::size_t n) { return H5Pget_virtual_filename(creation.id(), i, b, n); });
    const std::string name =
        name_from([&](char* b, std::size_t n) { return H5Pget_virtual_dsetname(creation.id(), i, b, n); });
    // A pattern stands for as many sources as there are, so none of those can be missing.
    const std::string key = stored.string() + '\n' + name;
    if (key.find("%b") != std::string::npos || std::exchange(checked, key) == key) continue;

    // The places where the library itself looks, in its order.
    std::filesystem::path path = stored == "." ? own : own.parent_path() / stored;
    std::error_code error;
    if (!exists(path, error)) path = stored.is_absolute() ? own.parent_path() / stored.filename() : stored;
    if (!exists(path, error)) {
      throw InputError("{} is a virtual dataset whose source {} is missing; put that file beside the scan",
                       description, stored.string());
    }
    const File file(path);
    const Handle source = file.open_dataset(name);
    require_sources(source, Handle(H5Dget_create_plist(source.id())), file.describe(name), depth + 1);
  }
}

class DatasetStack final : public FrameStack {
 public:
  DatasetStack(StackInfo info, Handle dataset, Axes axes, std::string description)
      : FrameStack(info), dataset_(std::move(dataset)), axes_(axes), description_(std::move(description)) {}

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
    const Lock lock;
    const Handle space(H5Dget_space(dataset_.id()));
    const int rank = H5Sget_simple_extent_ndims(space.id());
    const Handle memory(H5Screate_simple(rank, &count[3 - rank], nullptr));
    if (H5Sselect_hyperslab(space.id(), H5S_SELECT_SET, &start[3 - rank], nullptr, &count[3 - rank],
                            nullptr) < 0 ||
        H5Dread(dataset_.id(), H5T_NATIVE_FLOAT, memory.id(), space.id(), H5P_DEFAULT, out) < 0) {
      throw InputError("{} is damaged and cannot be read ({}); copy the file again", description_,
                       last_error());
    }
  }

  Handle dataset_;
  Axes axes_;
  std::string description_;
};

}  // namespace

bool is_numeric(const Handle& dataset) {
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset.id())).id());
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;  // h5py stores a boolean as an enum.
}

void require_complete(const Handle& dataset, const std::string& description) {
  require_sources(dataset, Handle(H5Dget_create_plist(dataset.id())), description, 0);
}

Stack open_stack(const File& file, const std::string& name, Axes axes) {
  const std::string description = file.describe(name);
  Handle dataset = file.open_dataset(name);
  std::vector<Index> extents = extents_of(dataset.id());
  if (!is_numeric(dataset))
    throw InputError("{} does not hold real numbers; {}", description, list_arrays(file));
  if (extents.size() < 2 || extents.size() > 3) {
    throw InputError("{} has {} dimensions, not 2 or 3; {}", description, extents.size(), list_arrays(file));
  }
  StackInfo info;
  info.is_image = extents.size() == 2 && axes == Axes{};
  if (extents.size() == 2) extents.insert(extents.begin(), 1);
  info.shape = {extents[axes.frame], extents[axes.row], extents[axes.column]};
  require_usable(info.shape, description);
  require_complete(dataset, description);

  const Handle type(H5Dget_type(dataset.id()));
  if (H5Tget_class(type.id()) == H5T_INTEGER) {
    const int bits =
        static_cast<int>(H5Tget_precision(type.id())) - (H5Tget_sign(type.id()) == H5T_SGN_NONE ? 0 : 1);
    info.integer_limit = std::ldexp(1.0, bits) - 1;
  }
  return std::make_shared<DatasetStack>(info, std::move(dataset), axes, description);
}

std::string list_arrays(const File& file) {
  constexpr std::size_t kMostListed = 12;
  const std::vector<std::string> names = file.arrays();
  if (names.empty()) return "the file holds no array of 2 or 3 dimensions";
  std::string list = "name one of these with --dataset:";
  for (std::size_t i = 0; i < std::min(names.size(), kMostListed); ++i) {
    list += fmt::format("\n  {} ({})", names[i], fmt::join(file.extents(names[i]), " x "));
  }
  return names.size() > kMostListed ? fmt::format("{}\n  and {} more", list, names.size() - kMostListed)
                                    : list;
}

}  // namespace resqtomo::datasets::hdf5
