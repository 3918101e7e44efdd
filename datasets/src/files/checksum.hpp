#pragma once

#include <zlib.h>

#include <cstdint>
#include <span>

namespace resqtomo::datasets {

/// `start` is the checksum of the bytes that come before these.
inline std::uint32_t crc32_of(std::span<const std::byte> bytes, std::uint32_t start = 0) {
  return bytes.empty() ? start : crc32_z(start, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace resqtomo::datasets
