#pragma once

#include <pthread.h>

#include <memory>

namespace resqtomo::datasets {

/// A mutex for the whole process, one for each `Owner`. A fork waits for it, since the child does not inherit
/// the thread that would release it.
template <typename Owner, typename Mutex>
Mutex& fork_safe_mutex() {
  static Mutex mutex;
  // A recursive mutex knows its owner by an id that the child does not have, so the child makes a new one.
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { std::construct_at(&mutex); });
  return mutex;
}

}  // namespace resqtomo::datasets
