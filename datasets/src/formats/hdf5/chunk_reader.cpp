#include "formats/hdf5/chunk_reader.hpp"

#include <algorithm>

namespace resqtomo::datasets::hdf5 {
namespace {

std::optional<Codec> codec_of(H5Z_filter_t filter) {
  constexpr H5Z_filter_t kBloscFilter = 32001;
  constexpr H5Z_filter_t kZstdFilter = 32015;
  if (filter == H5Z_FILTER_DEFLATE) return Codec::deflate;
  if (filter == kBloscFilter) return Codec::blosc;
  if (filter == kZstdFilter) return Codec::zstd;
  return std::nullopt;
}

/// Nothing for a type with padding or an unusual float, which only the library can convert.
std::optional<SampleType> usual_type(const Handle& stored) {
  const Handle type(H5Tcopy(stored.id()));
  H5Tset_order(type.id(), H5Tget_order(H5T_NATIVE_FLOAT));
  using enum SampleType::Family;
  for (const auto& [native, family] :
       {std::pair(H5T_NATIVE_UINT8, unsigned_integer), std::pair(H5T_NATIVE_UINT16, unsigned_integer),
        std::pair(H5T_NATIVE_UINT32, unsigned_integer), std::pair(H5T_NATIVE_INT16, signed_integer),
        std::pair(H5T_NATIVE_INT32, signed_integer), std::pair(H5T_NATIVE_FLOAT, floating_point),
        std::pair(H5T_NATIVE_DOUBLE, floating_point)}) {
    if (H5Tequal(type.id(), native) > 0) return SampleType{family, static_cast<Index>(H5Tget_size(native))};
  }
  return std::nullopt;
}

}  // namespace

std::optional<ChunkReader> ChunkReader::for_dataset(const Handle& dataset) {
  const Lock lock;
  const Handle creation(H5Dget_create_plist(dataset.id()));
  const int filters = H5Pget_nfilters(creation.id());
  ChunkReader reader;
  unsigned options = 0;  // One of them leaves the chunks at the edges unfiltered.
  if (H5Pget_layout(creation.id()) != H5D_CHUNKED ||
      H5Pget_chunk(creation.id(), 3, reader.chunk_.data()) != 3 ||
      H5Pget_chunk_opts(creation.id(), &options) < 0 || options != 0 || filters < 1 || filters > 2)
    return std::nullopt;
  const Handle stored(H5Dget_type(dataset.id()));
  const std::optional<SampleType> type = usual_type(stored);
  unsigned first_parameter = 0;
  const auto filter = [&](int index) {
    std::size_t parameters = 1;
    return H5Pget_filter2(creation.id(), index, nullptr, &parameters, &first_parameter, 0, nullptr, nullptr);
  };
  const std::optional<Codec> codec = codec_of(filter(filters - 1));
  reader.shuffled_ = filters == 2;
  if (!type || !codec ||
      (reader.shuffled_ && (filter(0) != H5Z_FILTER_SHUFFLE || first_parameter != type->bytes)))
    return std::nullopt;
  reader.type_ = *type;
  reader.codec_ = *codec;
  reader.swapped_ = H5Tget_order(stored.id()) != H5Tget_order(H5T_NATIVE_FLOAT);
  return reader;
}

std::vector<std::byte> ChunkReader::read_chunk(const Handle& dataset, const Place& corner) const {
  const std::size_t needed = chunk_[0] * chunk_[1] * chunk_[2] * type_.bytes;
  std::vector<std::byte> bytes;
  {
    constexpr std::size_t kCodecOverhead = 1024;
    const Lock lock;
    hsize_t size = 0;
    if (H5Dget_chunk_storage_size(dataset.id(), corner.data(), &size) < 0 || size == 0 ||
        size > 2 * needed + kCodecOverhead)
      return {};
    bytes.resize(size);
    std::uint32_t skipped_filters = 0;
    if (H5Dread_chunk(dataset.id(), H5P_DEFAULT, corner.data(), &skipped_filters, bytes.data()) < 0 ||
        skipped_filters != 0)
      return {};
  }
  bytes = decode(codec_, std::move(bytes), needed);
  if (bytes.size() != needed) bytes.clear();
  return bytes;
}

bool ChunkReader::read(const Handle& dataset, const Place& start, const Place& count, float* out) const {
  const std::size_t size = type_.bytes;
  std::vector<std::byte> unshuffled(chunk_[2] * size);
  const auto copy_from = [&](const Place& corner, const std::vector<std::byte>& bytes) {
    Place begin{};
    Place end{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      begin[axis] = std::max(start[axis], corner[axis]);
      end[axis] = std::min(start[axis] + count[axis], corner[axis] + chunk_[axis]);
    }
    const std::size_t length = end[2] - begin[2];
    for (hsize_t z = begin[0]; z < end[0]; ++z) {
      for (hsize_t y = begin[1]; y < end[1]; ++y) {
        const std::size_t first =
            ((z - corner[0]) * chunk_[1] + y - corner[1]) * chunk_[2] + begin[2] - corner[2];
        // A shuffled chunk has the first byte of every sample, then every second byte, and so on.
        for (std::size_t byte = 0; shuffled_ && byte < size; ++byte) {
          const std::byte* plane = &bytes[byte * (bytes.size() / size) + first];
          std::byte* target = &unshuffled[byte];
          for (std::size_t i = 0; i < length; ++i) target[i * size] = plane[i];
        }
        type_.to_float(shuffled_ ? unshuffled.data() : &bytes[first * size], static_cast<Index>(length),
                       swapped_,
                       out + ((z - start[0]) * count[1] + y - start[1]) * count[2] + begin[2] - start[2]);
      }
    }
  };
  const auto first_corner = [&](std::size_t axis) { return start[axis] / chunk_[axis] * chunk_[axis]; };
  for (hsize_t z = first_corner(0); z < start[0] + count[0]; z += chunk_[0]) {
    for (hsize_t y = first_corner(1); y < start[1] + count[1]; y += chunk_[1]) {
      for (hsize_t x = first_corner(2); x < start[2] + count[2]; x += chunk_[2]) {
        const std::vector<std::byte> bytes = read_chunk(dataset, {z, y, x});
        if (bytes.empty()) return false;
        copy_from({z, y, x}, bytes);
      }
    }
  }
  return true;
}

}  // namespace resqtomo::datasets::hdf5
