#include "formats/hdf5/storage.hpp"

#include <zstd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <map>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

namespace fs = std::filesystem;

/// Real files nest virtual datasets two or three deep. The limit is what ends a cycle.
constexpr int kDeepestVirtual = 8;

/// The default size of the library's cache of chunks, for each dataset.
constexpr std::size_t kChunkCacheBytes = std::size_t{1} << 20U;

/// The numbers under which the HDF Group registers the filters that Debian packages.
enum FilterId {
  kBzip2 = 307,
  kLzf = 32000,
  kBlosc = 32001,
  kLz4 = 32004,
  kBitshuffle = 32008,
  kZstd = 32015
};

/// Stands in for the plugin, which Debian lacks. It only decodes.
std::size_t decode_zstd(unsigned flags, std::size_t /*count*/, const unsigned* /*parameters*/,
                        std::size_t bytes, std::size_t* capacity, void** buffer) {
  constexpr std::size_t kLargestChunk = std::size_t{1} << 32U;  // The library's own limit.
  const std::size_t size = ZSTD_getFrameContentSize(*buffer, bytes);
  void* plain =
      (flags & H5Z_FLAG_REVERSE) != 0 && size < kLargestChunk ? H5allocate_memory(size, false) : nullptr;
  const bool decoded = plain != nullptr && ZSTD_decompress(plain, size, *buffer, bytes) == size;
  if (decoded) std::tie(*capacity, plain) = std::pair(size, std::exchange(*buffer, plain));
  H5free_memory(plain);
  return decoded ? size : 0;
}

void require_filters(const Handle& creation, const std::string& description, Storage& storage) {
  for (int i = 0; i < H5Pget_nfilters(creation.id()); ++i) {
    std::array<char, 64> name{};
    unsigned flags = 0;
    std::size_t parameters = 0;
    const H5Z_filter_t filter =
        H5Pget_filter2(creation.id(), i, &flags, &parameters, nullptr, name.size(), name.data(), nullptr);
    storage.uses_plugin = storage.uses_plugin || filter >= H5Z_FILTER_RESERVED;
    if (H5Zfilter_avail(filter) > 0) continue;
    static const H5Z_class2_t zstd{H5Z_CLASS_T_VERS, kZstd, 0, 1, "zstd", nullptr, nullptr, decode_zstd};
    if (filter == kZstd && H5Zregister(&zstd) >= 0) continue;
    std::string cure =
        "install its plugin (the PyPI package hdf5plugin has most) and point HDF5_PLUGIN_PATH at it";
    if (filter == kBzip2 || filter == kLz4) cure = "install the package hdf5-filter-plugin";
    if (filter == kBlosc) cure = "install the package hdf5-filter-plugin-blosc-serial";
    if (filter == kLzf || filter == kBitshuffle) cure = "install the package bitshuffle";
    throw InputError("{} is compressed with HDF5 filter {} ({}), which is not installed; {}", description,
                     filter, name[0] != 0 ? name.data() : "unnamed", cure);
  }
}

/// A chunk that is filtered, or that fits the library's cache, is read whole.
Shape piece_of(const Handle& dataset, const Handle& creation, int fixed_axis) {
  std::array<hsize_t, H5S_MAX_RANK> chunk{};
  int rank = H5Pget_layout(creation.id()) == H5D_CHUNKED
                 ? H5Pget_chunk(creation.id(), H5S_MAX_RANK, chunk.data())
                 : 0;
  if (rank == 4 && fixed_axis >= 0) std::shift_left(chunk.begin() + fixed_axis, chunk.begin() + rank--, 1);
  const auto from_end = [&](int place) {
    return rank >= place ? static_cast<Index>(chunk[rank - place]) : 1;
  };
  const Shape piece{from_end(3), from_end(2), from_end(1)};
  const bool cached = piece.count() * H5Tget_size(Handle(H5Dget_type(dataset.id())).id()) <= kChunkCacheBytes;
  return cached || H5Pget_nfilters(creation.id()) > 0 ? piece : Shape{1, 1, 1};
}

/// The library reads zeros past the end of a raw file that holds a dataset's values.
void require_raw_files(const Handle& dataset, const Handle& creation, const std::string& description,
                       Storage& storage) {
  hsize_t left = H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset.id())).id()) *
                 H5Tget_size(Handle(H5Dget_type(dataset.id())).id());
  for (int i = 0; i < H5Pget_external_count(creation.id()) && left > 0; ++i) {
    std::array<char, PATH_MAX> name{};
    off_t offset = 0;
    hsize_t bytes = 0;
    H5Pget_external(creation.id(), i, name.size() - 1, name.data(), &offset, &bytes);
    bytes = std::min(bytes, left);
    left -= bytes;
    if (std::error_code error; fs::file_size(name.data(), error) < offset + bytes || error) {
      throw InputError(
          "{} keeps its values in {}, which is missing or truncated; run in the folder that has it",
          description, name.data());
    }
    storage.files.emplace_back(name.data());
  }
}

/// The places where the library itself looks for a virtual dataset's source, in its order.
std::optional<fs::path> locate_source(const fs::path& own, const fs::path& stored) {
  if (stored == ".") return own;
  std::vector<fs::path> places;
  if (stored.is_absolute()) places.push_back(stored);
  const fs::path relative = stored.is_absolute() ? stored.filename() : stored;
  if (const char* prefixes = std::getenv("HDF5_VDS_PREFIX")) {
    for (const std::string_view prefix : split(prefixes, ":")) places.push_back(prefix / relative);
  }
  places.push_back(own.parent_path() / relative);
  places.push_back(relative);
  for (const fs::path& place : places) {
    if (std::error_code error; exists(place, error)) return place;
  }
  return std::nullopt;
}

/// Whether a source still holds all that mapping `index` takes from it.
bool covers(const Handle& source, const Handle& creation, std::size_t index) {
  const Handle wanted(H5Pget_virtual_srcspace(creation.id(), index));
  const std::vector<Index> extents = extents_of(source.id());
  if (H5Sget_select_type(wanted.id()) == H5S_SEL_ALL) {
    return H5Sget_select_npoints(Handle(H5Pget_virtual_vspace(creation.id(), index)).id()) <=
           H5Sget_simple_extent_npoints(Handle(H5Dget_space(source.id())).id());
  }
  std::array<hsize_t, H5S_MAX_RANK> first{};
  std::array<hsize_t, H5S_MAX_RANK> last{};
  if (H5Sget_select_bounds(wanted.id(), first.data(), last.data()) < 0) return true;
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    if (last[axis] != H5S_UNLIMITED && last[axis] >= static_cast<hsize_t>(extents[axis])) return false;
  }
  return true;
}

void inspect(const Handle& dataset, const std::string& description, int depth, Storage& storage) {
  const Handle creation(H5Dget_create_plist(dataset.id()));
  const fs::path own = file_of(dataset.id());
  storage.files.push_back(own);
  require_filters(creation, description, storage);
  require_raw_files(dataset, creation, description, storage);
  if (const Shape piece = piece_of(dataset, creation, storage.fixed_axis);
      piece.count() > storage.piece.count())
    storage.piece = piece;

  std::size_t count = 0;
  if (H5Pget_layout(creation.id()) != H5D_VIRTUAL || H5Pget_virtual_count(creation.id(), &count) < 0) return;
  if (depth == kDeepestVirtual) {
    throw InputError(
        "{} is a virtual dataset that leads back to itself, or is nested over {} deep; name its "
        "source with --dataset",
        description, kDeepestVirtual);
  }
  std::map<std::pair<fs::path, std::string>, std::vector<std::size_t>> mappings;
  for (std::size_t i = 0; i < count; ++i) {
    mappings
        [{name_from([&](char* b, std::size_t n) { return H5Pget_virtual_filename(creation.id(), i, b, n); }),
          name_from([&](char* b, std::size_t n) { return H5Pget_virtual_dsetname(creation.id(), i, b, n); })}]
            .push_back(i);
  }
  for (const auto& [source_name, indices] : mappings) {
    const auto& [stored, name] = source_name;
    // A name with %b is a pattern that takes whichever numbered sources exist, so none can be missing.
    if (name.find("%b") != std::string::npos) continue;
    if (const std::size_t at = stored.string().find("%b"); at != std::string::npos) {
      for (Index block = 0;
           const auto path = locate_source(own, stored.string().replace(at, 2, std::to_string(block)));
           ++block)
        storage.files.push_back(*path);
      continue;
    }
    const std::optional<fs::path> path = locate_source(own, stored);
    if (!path) {
      throw InputError("{} is a virtual dataset whose source {} is missing; put that file beside the scan",
                       description, stored.string());
    }
    const File file(*path, follows_writer(dataset.id()));
    if (follows_writer(file.id()) && !follows_writer(dataset.id()))
      throw BeingWritten(*path);  // It would read as zeros.
    const Handle source = file.open_dataset(name);
    for (const std::size_t index : indices) {
      if (covers(source, creation, index)) continue;
      throw InputError("{} is a virtual dataset whose source {} lacks frames; copy that file again",
                       description, file.describe(name));
    }
    inspect(source, file.describe(name), depth + 1, storage);
  }
}

}  // namespace

Storage inspect_storage(const Handle& dataset, const std::string& description, int fixed_axis) {
  Storage storage{.files = {}, .fixed_axis = fixed_axis};
  inspect(dataset, description, 0, storage);
  return storage;
}

}  // namespace resqtomo::datasets::hdf5
