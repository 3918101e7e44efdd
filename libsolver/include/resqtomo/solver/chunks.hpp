// Helps a tuned `Term` to run in vector instructions, on data that is in the first cache.
#pragma once

#include <algorithm>
#include <array>
#include <type_traits>

#include "resqtomo/solver/term.hpp"

// Compiles a function for AVX2 as well, and picks at load time. The library itself needs no SIMD package. The
// thread sanitizer crashes in that choice, which comes before it has started.
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_THREAD__)
#define RESQTOMO_VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define RESQTOMO_VECTORIZED
#endif

namespace resqtomo::solver {

/// Kernels take at most this many values at once: their temporaries fit the first cache, and sums in float
/// stay accurate.
inline constexpr Index kChunk = 512;

template <typename T>
using Chunk = std::array<T, kChunk>;

/// Calls `body(first, count)` on the chunks of a range.
template <typename Body>
inline void for_each_chunk(Index begin, Index end, Body body) {
  for (Index first = begin; first < end; first += kChunk) body(first, std::min(kChunk, end - first));
}

/// Calls `body(used)` with the number of the columns that count, as a constant.
template <typename T, typename Body>
inline void with_used_columns(const Columns<T>& v, Body body) {
  if (is_short(v)) {
    body(std::integral_constant<int, kShortColumns>());
  } else {
    body(std::integral_constant<int, kColumns>());
  }
}

/// The first `used` rows of a table, as a basis for `accumulate`.
template <typename T, std::size_t Rows, std::size_t Length>
inline Columns<T> as_columns(T (&table)[Rows][Length], int used) {
  Columns<T> columns{};
  for (int j = 0; j < kColumns; ++j) columns[j] = table[std::min(j, used - 1)];
  return columns;
}

}  // namespace resqtomo::solver
