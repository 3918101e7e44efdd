#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <vector>

namespace resqtomo::app {

/// Shares one object for each key among the callers that use it at the same time, and keeps it for the next
/// caller until another key is asked for. So it never holds more objects than there are callers.
template <typename Key, typename Value>
class SharedByKey {
 public:
  template <typename Make>
  std::shared_ptr<const Value> get(const Key& key, Make make) {
    const std::shared_ptr<Slot> slot = slot_for(key);
    const std::scoped_lock lock(slot->making);
    if (!slot->value) slot->value = make();
    return {slot, slot->value.get()};
  }

 private:
  struct Slot {
    explicit Slot(const Key& own) : key(own) {}
    Key key;
    std::mutex making;
    std::unique_ptr<const Value> value;
  };

  std::shared_ptr<Slot> slot_for(const Key& key) {
    const std::scoped_lock lock(mutex_);
    const auto found = std::ranges::find_if(slots_, [&](const auto& slot) { return slot->key == key; });
    if (found != slots_.end()) return *found;
    std::erase_if(slots_, [](const auto& slot) { return slot.use_count() == 1; });
    return slots_.emplace_back(std::make_shared<Slot>(key));
  }

  std::mutex mutex_;
  std::vector<std::shared_ptr<Slot>> slots_;
};

}  // namespace resqtomo::app
