#include "preparation/machine.hpp"

#include <omp.h>

#include <algorithm>

#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::app {

Allowance machine_allowance(const std::filesystem::path& root) {
  const auto [memory, processors] = datasets::platform::limits(root);
  return {static_cast<datasets::Index>(memory),
          static_cast<datasets::Index>(std::min<double>(omp_get_max_threads(), processors))};
}

}  // namespace resqtomo::app
