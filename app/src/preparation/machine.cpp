#include "preparation/machine.hpp"

#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <vector>

#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::Index;

/// A word of a file, as a positive number. "max", -1 and a missing file all mean no limit.
double limit_in(const fs::path& path, int place = 0) {
  std::ifstream file(path);
  std::string word;
  for (int i = 0; i <= place; ++i) file >> word;
  const double number = file ? datasets::parse_number(word).value_or(0) : 0;
  return number > 0 ? number : INFINITY;
}

/// The folders of the groups that hold this process, in versions 1 and 2. Each limits those inside it.
std::vector<fs::path> control_groups(const fs::path& root) {
  std::vector<fs::path> folders;
  std::ifstream list(root / "proc/self/cgroup");
  for (std::string line; std::getline(list, line);) {
    const std::vector<std::string_view> parts = datasets::split(line, ":");
    if (parts.size() < 3) continue;
    folders.push_back(root / "sys/fs/cgroup" / parts[1]);
    for (const fs::path& name : fs::path(parts[2]).relative_path()) folders.push_back(folders.back() / name);
  }
  return folders;
}

double available_memory(const fs::path& root) {
  std::ifstream file(root / "proc/meminfo");
  for (std::string word; file >> word;) {
    if (double kibibytes = 0; word == "MemAvailable:" && file >> kibibytes) return 1024 * kibibytes;
  }
  return static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
}

}  // namespace

Allowance machine_allowance(const fs::path& root) {
  double memory = available_memory(root);
  double processors = omp_get_max_threads();
  for (const fs::path& group : control_groups(root)) {
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
      memory = std::min(memory, limit_in(group / name));
    for (const double quota :
         {limit_in(group / "cpu.max") / limit_in(group / "cpu.max", 1),
          limit_in(group / "cpu.cfs_quota_us") / limit_in(group / "cpu.cfs_period_us")}) {
      if (quota > 0) processors = std::min(processors, std::ceil(quota));
    }
  }
  return {static_cast<Index>(memory), static_cast<Index>(processors)};
}

}  // namespace resqtomo::app
