// What the machine, and the control group that a scheduler or a container puts us in, allow.
#pragma once

#include <filesystem>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

struct Allowance {
  datasets::Index memory = 0;      ///< In bytes.
  datasets::Index processors = 1;  ///< By the affinity, OMP_NUM_THREADS and the quota.
};

/// `root` stands for "/", under which it reads `proc` and `sys`.
Allowance machine_allowance(const std::filesystem::path& root = "/");

}  // namespace resqtomo::app
