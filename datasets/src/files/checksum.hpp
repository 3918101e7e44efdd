#pragma once

#include <zlib.h>

#include <array>
#include <cstdint>
#include <span>

namespace resqtomo::datasets {

/// `start` is the checksum of the bytes that come before these.
inline std::uint32_t crc32_of(std::span<const std::byte> bytes, std::uint32_t start = 0) {
  return bytes.empty() ? start : crc32_z(start, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// Castagnoli's polynomial, which zlib lacks.
inline std::uint32_t crc32c_of(std::span<const std::byte> bytes) {
  static constexpr auto kTable = [] {
    constexpr std::uint32_t kReflectedPolynomial = 0x82F63B78;
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t i = 0; i < table.size(); ++i) {
      table[i] = i;
      for (int bit = 0; bit < 8; ++bit) table[i] = table[i] >> 1U ^ (table[i] & 1U) * kReflectedPolynomial;
    }
    return table;
  }();
  std::uint32_t sum = ~0U;
  for (const std::byte byte : bytes)
    sum = sum >> 8U ^ kTable[(sum ^ std::to_integer<std::uint32_t>(byte)) & 0xFFU];
  return ~sum;
}

}  // namespace resqtomo::datasets
