// Large arrays get huge pages, and are used again once they are freed. Otherwise the kernel clears every page
// of every slice's arrays, which takes a tenth of a run. A library must not replace `new`; a program may.
#include <malloc.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <new>

namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;
constexpr std::size_t kLarge = 2 * kHugePage;
constexpr std::size_t kCacheLine = 64;

/// Smaller blocks add too little to the memory to be worth a lock.
constexpr std::size_t kCounted = std::size_t{32} << 10U;

/// Null if there is no memory.
void* new_block(std::size_t size, std::size_t alignment) {
  // With a mapping of its own, a large block that is given back leaves no hole in a heap.
  [[maybe_unused]] static const int set =
      mallopt(M_MMAP_THRESHOLD, kLarge) + mallopt(M_TRIM_THRESHOLD, kLarge);
  if (alignment <= alignof(std::max_align_t)) return std::malloc(size);
  void* memory = nullptr;
  if (posix_memalign(&memory, alignment, size) != 0) return nullptr;
  if (size >= kLarge) {
    // Only the huge pages that lie wholly inside, so that no more memory is used.
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(memory) % kHugePage;
    madvise(static_cast<char*>(memory) + before, (size - before) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  return memory;
}

/// Freed large blocks, from the oldest. They never raise the peak of the memory: before a new block is made,
/// they are given back until all together take no more than was ever in use at once.
class SpareBlocks {
 public:
  /// Null if there is no memory.
  void* take(std::size_t size, std::size_t alignment) {
    const std::scoped_lock lock(mutex_);
    for (std::size_t i = size >= kLarge && alignment <= kCacheLine ? count_ : 0; i-- > 0;) {
      const std::size_t room = malloc_usable_size(blocks_[i]);
      if (room < size || room > size + size / 16) continue;
      in_use_ += room;
      return remove(i);
    }
    while (count_ > 0 && in_use_ + size + spare_ > most_in_use_) std::free(remove(0));
    void* memory = new_block(size, size >= kLarge ? std::max(alignment, kCacheLine) : alignment);
    in_use_ += malloc_usable_size(memory);
    most_in_use_ = std::max(most_in_use_, in_use_);
    return memory;
  }

  void give(void* memory, std::size_t room) {
    const std::scoped_lock lock(mutex_);
    in_use_ -= std::min(in_use_, room);
    if (room < kLarge || reinterpret_cast<std::uintptr_t>(memory) % kCacheLine != 0) {
      std::free(memory);
      return;
    }
    if (count_ == blocks_.size()) std::free(remove(0));
    spare_ += room;
    blocks_[count_++] = memory;
  }

 private:
  void* remove(std::size_t index) {
    void* memory = blocks_[index];
    std::copy(&blocks_[index] + 1, blocks_.data() + count_--, &blocks_[index]);
    spare_ -= malloc_usable_size(memory);
    return memory;
  }

  std::mutex mutex_;
  std::array<void*, 1024> blocks_{};
  std::size_t count_ = 0;
  std::size_t spare_ = 0;
  std::size_t in_use_ = 0;
  std::size_t most_in_use_ = 0;
};

SpareBlocks& spare_blocks() {
  static constinit SpareBlocks blocks;
  return blocks;
}

void* allocate(std::size_t size, std::size_t alignment) {
  void* memory = size >= kCounted ? spare_blocks().take(size, alignment)
                                  : new_block(std::max<std::size_t>(size, 1), alignment);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void release(void* memory) {
  if (const std::size_t room = malloc_usable_size(memory); room >= kCounted) {
    spare_blocks().give(memory, room);
  } else {
    std::free(memory);
  }
}

}  // namespace

void* operator new(std::size_t size) { return allocate(size, 1); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return allocate(size, static_cast<std::size_t>(alignment));
}
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { release(memory); }
void operator delete(void* memory, std::size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  release(memory);
}
