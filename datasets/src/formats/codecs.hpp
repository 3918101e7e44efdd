// The compressions of chunks, which Zarr and HDF5 share.
#pragma once

#include <cstddef>
#include <vector>

namespace resqtomo::datasets {

enum class Codec { blosc, deflate, zstd, crc32c };

/// The decoded bytes, of which there are at most `most`. Empty if they are damaged.
std::vector<std::byte> decode(Codec codec, std::vector<std::byte> packed, std::size_t most);

}  // namespace resqtomo::datasets
