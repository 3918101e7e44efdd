// Passes over long vectors. A pass does all its work on one block while the block is in the cache, and its
// sums are added in block order, so they do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <type_traits>
#include <vector>

#include "resqtomo/solver/chunks.hpp"

namespace resqtomo::solver {

/// One value for each variable, or one for all, behind the same pointer to a chunk.
template <typename T>
class Broadcast {
 public:
  explicit Broadcast(T value) { same_.fill(value); }
  explicit Broadcast(const T* values) : values_(values) {}

  [[nodiscard]] const T* chunk(Index first) const {
    return values_ != nullptr ? values_ + first : same_.data();
  }
  [[nodiscard]] T operator[](Index i) const { return *chunk(i); }

 private:
  const T* values_ = nullptr;
  Chunk<T> same_{};
};

class Blocks {
 public:
  /// Splits `length` values into blocks of whole `unit`s.
  explicit Blocks(Index length, Index unit = 1)
      : length_(length),
        size_(unit * std::max<Index>(kLeastUnits, kValues / unit)),
        count_((length + size_ - 1) / size_),
        partial_(count_ * kMostSums) {}

  [[nodiscard]] Index length() const { return length_; }

  /// Calls `body(begin, end)` on each block.
  template <typename Body>
  void for_each(Body body) const {
#pragma omp parallel for schedule(static) if (count_ > 1)
    for (Index block = 0; block < count_; ++block)
      body(block * size_, std::min(length_, (block + 1) * size_));
  }

  /// Adds up what `body(begin, end)` returns: a double, or a struct of nothing but doubles.
  template <typename Body>
  auto sum(Body body) {
    using Sums = std::invoke_result_t<Body, Index, Index>;
    constexpr Index kFields = sizeof(Sums) / sizeof(std::int64_t);
    static_assert(std::is_trivially_copyable_v<Sums> && kFields <= kMostSums);
    for_each([&](Index begin, Index end) {
      const Sums sums = body(begin, end);
      std::memcpy(&partial_[begin / size_ * kMostSums], &sums, sizeof sums);
    });
    std::array<double, kFields> total{};
    for (Index block = 0; block < count_; ++block) {
      for (Index i = 0; i < kFields; ++i) total[i] += partial_[block * kMostSums + i];
    }
    return std::bit_cast<Sums>(total);
  }

 private:
  static constexpr Index kValues = 8192;   // A block of all the vectors of a pass fits the second cache.
  static constexpr Index kLeastUnits = 8;  // A stencil reads rows beyond its block, so a block has several.
  static constexpr Index kMostSums = 64;

  Index length_;
  Index size_;
  Index count_;
  std::vector<double> partial_;
};

}  // namespace resqtomo::solver
