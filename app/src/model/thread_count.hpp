#pragma once

#include <omp.h>

#include "resqtomo/app/sinogram.hpp"

namespace resqtomo::app {

/// Sets the calling thread's number of OpenMP threads for as long as it lives.
class ThreadCount {
 public:
  explicit ThreadCount(Index threads) { omp_set_num_threads(static_cast<int>(threads)); }
  ThreadCount(const ThreadCount&) = delete;
  ThreadCount& operator=(const ThreadCount&) = delete;
  ~ThreadCount() { omp_set_num_threads(before_); }

 private:
  int before_ = omp_get_max_threads();
};

}  // namespace resqtomo::app
