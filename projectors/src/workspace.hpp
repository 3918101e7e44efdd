#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

namespace resqtomo::projectors {

/// Allocates on cache lines, which SIMD loads and FFTW's plans both rely on.
template <typename T>
struct AlignedAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  AlignedAllocator() = default;
  template <typename U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}
  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kAlignment)); }
  void deallocate(T* data, std::size_t /*count*/) { ::operator delete(data, kAlignment); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

template <typename Integer>
constexpr Integer ceil_div(Integer value, Integer divisor) {
  return (value + divisor - 1) / divisor;
}

template <typename Integer>
constexpr Integer round_up(Integer value, Integer multiple) {
  return ceil_div(value, multiple) * multiple;
}

/// Scratch buffers that are lent out and kept, so that a const object serves several callers at once and
/// allocates only on its first calls. A buffer starts as zeros, and then holds what its last user left.
class WorkspacePool {
 public:
  class Lease {
   public:
    Lease(const WorkspacePool& pool, AlignedVector<float> buffer) : pool_(pool), buffer_(std::move(buffer)) {}
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease() {
      const std::scoped_lock lock(pool_.mutex_);
      pool_.idle_.push_back(std::move(buffer_));
    }
    [[nodiscard]] float* data() { return buffer_.data(); }

   private:
    const WorkspacePool& pool_;
    AlignedVector<float> buffer_;
  };

  [[nodiscard]] Lease borrow(std::size_t floats) const {
    AlignedVector<float> buffer;
    {
      const std::scoped_lock lock(mutex_);
      if (idle_.empty()) {
        idle_.reserve(++buffers_);  // Giving a buffer back must not throw.
      } else {
        buffer = std::move(idle_.back());
        idle_.pop_back();
      }
    }
    buffer.resize(std::max(buffer.size(), floats));
    return {*this, std::move(buffer)};
  }

 private:
  mutable std::mutex mutex_;
  mutable std::vector<AlignedVector<float>> idle_;
  mutable std::size_t buffers_ = 0;
};

}  // namespace resqtomo::projectors
