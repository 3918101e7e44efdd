#include "input/workers.hpp"

#include <omp.h>

#include <atomic>
#include <future>
#include <utility>

#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::app {

void take_worker_threads(Index count) {
  omp_set_num_threads(static_cast<int>(count));
  thread_local Index unbound = 0;
  if (omp_get_num_places() == 0 || std::exchange(unbound, count) == count) return;
  std::vector<int> all;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t earlier = all.size();
    all.resize(earlier + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, all.data() + earlier);
  }
  // The library binds a team as it starts it, so this must come after that.
#pragma omp parallel
  datasets::platform::bind_thread_to(all);
}

void for_each_on_workers(Index count, Index workers, const Poll& poll,
                         const std::function<void(Index, const Poll&)>& work) {
  workers = std::min(workers, count);
  if (workers <= 1) {
    for (Index i = 0; i < count; ++i) work(i, poll);
    return;
  }
  std::atomic<bool> abandoned = false;
  const Poll own_poll = [&] {
    if (abandoned) throw Cancelled();
  };
  const int threads = std::max(1, omp_get_max_threads() / static_cast<int>(workers));
  std::vector<std::future<void>> tasks(workers);
  try {
    for (Index worker = 0; worker < workers; ++worker) {
      tasks[worker] = std::async(std::launch::async, [&, worker] {
        take_worker_threads(threads);
        for (Index i = worker; i < count && !abandoned; i += workers) work(i, own_poll);
      });
    }
    for (std::future<void>& task : tasks) {
      do {
        if (poll) poll();
      } while (task.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready);
      task.get();
    }
  } catch (...) {
    abandoned = true;
    throw;
  }
}

}  // namespace resqtomo::app
