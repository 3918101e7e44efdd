#include "formats/codecs.hpp"

#include <blosc.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <cstring>

#include "files/checksum.hpp"

namespace resqtomo::datasets {

std::vector<std::byte> decode(Codec codec, std::vector<std::byte> packed, std::size_t most) {
  if (codec == Codec::crc32c) {
    std::uint32_t stated = 0;
    if (packed.size() < sizeof(stated)) return {};
    std::memcpy(&stated, &packed[packed.size() - sizeof(stated)], sizeof(stated));
    packed.resize(packed.size() - sizeof(stated));
    if (crc32c_of(packed) != stated) packed.clear();
    return packed;
  }
  std::vector<std::byte> plain(most);
  std::size_t size = 0;
  if (codec == Codec::zstd) {
    size = ZSTD_decompress(plain.data(), most, packed.data(), packed.size());
    if (ZSTD_isError(size) != 0) size = 0;
  } else if (codec == Codec::blosc) {
    const bool sound = blosc_cbuffer_validate(packed.data(), packed.size(), &size) == 0;
    size = sound ? std::max(0, blosc_decompress_ctx(packed.data(), plain.data(), most, 1)) : 0;
  } else if (z_stream stream{}; inflateInit2(&stream, MAX_WBITS + 32) == Z_OK) {  // 32: gzip or zlib.
    stream.next_in = reinterpret_cast<Bytef*>(packed.data());
    stream.avail_in = packed.size();
    stream.next_out = reinterpret_cast<Bytef*>(plain.data());
    stream.avail_out = most;
    size = inflate(&stream, Z_FINISH) == Z_STREAM_END ? stream.total_out : 0;
    inflateEnd(&stream);
  }
  plain.resize(size);
  return plain;
}

}  // namespace resqtomo::datasets
