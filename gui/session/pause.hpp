#pragma once

#include <condition_variable>
#include <mutex>

namespace resqtomo::gui {

/// Lets the window's thread hold up a job, wherever that asks whether it may go on.
class Pause {
 public:
  void set(bool paused) {
    const std::scoped_lock lock(mutex_);
    paused_ = paused;
    changed_.notify_all();
  }

  [[nodiscard]] bool is_set() const {
    const std::scoped_lock lock(mutex_);
    return paused_;
  }

  void wait() const {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return !paused_; });
  }

 private:
  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  bool paused_ = false;
};

}  // namespace resqtomo::gui
