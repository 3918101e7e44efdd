#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <fstream>
#include <vector>

#include "resqtomo/datasets/platform.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::platform {
namespace {

namespace fs = std::filesystem;

/// A word of a file, as a positive number. "max", -1 and a missing file all mean no limit.
double limit_in(const fs::path& path, int place = 0) {
  std::ifstream file(path);
  std::string word;
  for (int i = 0; i <= place; ++i) file >> word;
  const double number = file ? parse_number(word).value_or(0) : 0;
  return number > 0 ? number : INFINITY;
}

/// The folders of the groups that hold this process, in versions 1 and 2. Each limits those inside it.
std::vector<fs::path> control_groups(const fs::path& root) {
  std::vector<fs::path> folders;
  std::ifstream list(root / "proc/self/cgroup");
  for (std::string line; std::getline(list, line);) {
    const std::vector<std::string_view> parts = split(line, ":");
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

int open_nameless(const fs::path& folder) {
  return ::open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
}

bool lock_bytes(int descriptor, std::int64_t offset, std::int64_t count, bool locked) {
  struct flock range{};
  range.l_type = locked ? F_WRLCK : F_UNLCK;
  range.l_whence = SEEK_SET;
  range.l_start = offset;
  range.l_len = count;
  while (::fcntl(descriptor, F_OFD_SETLKW, &range) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

bool flush_data(int descriptor) { return ::fdatasync(descriptor) == 0 || errno == EINVAL; }

bool rename_unless_taken(const fs::path& file, const fs::path& name) {
  return ::renameat2(AT_FDCWD, file.c_str(), AT_FDCWD, name.c_str(), RENAME_NOREPLACE) == 0;
}

std::optional<FileStatus> status_of(const fs::path& file) {
  struct stat status{};
  if (::stat(file.c_str(), &status) != 0) return std::nullopt;
  return FileStatus{status.st_size, status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec};
}

fs::path own_program() {
  std::error_code error;
  return fs::canonical("/proc/self/exe", error);
}

fs::path own_binary() {
  Dl_info symbol{};
  link_map* object = nullptr;
  dladdr1(reinterpret_cast<void*>(&limit_in), &symbol, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
  std::error_code error;
  return object != nullptr && object->l_name[0] != 0 ? fs::canonical(object->l_name, error) : own_program();
}

std::string started_as() { return program_invocation_name; }

std::string parent_name() {
  std::string name;
  std::ifstream("/proc/" + std::to_string(getppid()) + "/comm") >> name;
  return name;
}

ProcessorSet own_processors() {
  cpu_set_t own{};
  sched_getaffinity(0, sizeof(own), &own);
  return std::bit_cast<ProcessorSet>(own);
}

void bind_thread_to(std::span<const int> processors) {
  cpu_set_t set{};
  for (const int processor : processors) CPU_SET(processor, &set);
  sched_setaffinity(0, sizeof(set), &set);
}

// The C library has `gettid` only from 2.30 on.
void lower_thread_priority(int niceness) { setpriority(PRIO_PROCESS, syscall(SYS_gettid), niceness); }

Limits limits(const fs::path& root) {
  Limits found{.memory = available_memory(root)};
  for (const fs::path& group : control_groups(root)) {
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
      found.memory = std::min(found.memory, limit_in(group / name));
    for (const double quota :
         {limit_in(group / "cpu.max") / limit_in(group / "cpu.max", 1),
          limit_in(group / "cpu.cfs_quota_us") / limit_in(group / "cpu.cfs_period_us")}) {
      if (quota > 0) found.processors = std::min(found.processors, std::ceil(quota));
    }
  }
  return found;
}

}  // namespace resqtomo::datasets::platform
