#include "resqtomo/datasets/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <exception>

namespace resqtomo::datasets {

void for_each_in_parallel(Index count, Index threads, const std::function<void(Index)>& job) {
  std::atomic<bool> failed = false;
  std::exception_ptr error;
#pragma omp parallel for schedule(dynamic) num_threads(std::max<Index>(1, std::min(count, threads)))
  for (Index i = 0; i < count; ++i) {
    try {
      if (!failed) job(i);
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace resqtomo::datasets
