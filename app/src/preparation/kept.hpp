#pragma once

#include <memory>
#include <optional>

namespace resqtomo::app {

/// The last result of a step, with all that it was made from. Copies share the result.
template <typename Key, typename Value>
class Kept {
 public:
  /// Null unless it was made from this key.
  [[nodiscard]] const Value* find(const Key& key) const { return key_ == key ? value_.get() : nullptr; }

  /// Whatever its key. It may be null.
  [[nodiscard]] const std::shared_ptr<const Value>& last() const { return value_; }

  const Value& put(Key key, Value value) {
    key_ = std::move(key);
    return replace(std::move(value));
  }

  const Value& replace(Value value) { return *(value_ = std::make_shared<const Value>(std::move(value))); }

  template <typename Make>
  const Value& get(const Key& key, Make make) {
    const Value* found = find(key);
    return found != nullptr ? *found : put(key, make());
  }

 private:
  std::optional<Key> key_;
  std::shared_ptr<const Value> value_;
};

}  // namespace resqtomo::app
