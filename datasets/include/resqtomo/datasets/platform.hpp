// All that the program asks of the system beyond POSIX. A port to another system writes these anew; see
// docs/installing.md.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

namespace resqtomo::datasets::platform {

// Files. Those that fail set `errno`.

/// Opens a new file that has no name. Returns its descriptor, or -1 if the file system cannot.
int open_nameless(const std::filesystem::path& folder);

/// Waits for a lock that belongs to the descriptor, and not to the process, or releases it.
bool lock_bytes(int descriptor, std::int64_t offset, std::int64_t count, bool locked);

/// Sends a file's bytes to the disk, and no more of its metadata than reading them needs.
bool flush_data(int descriptor);

/// In one step. It fails with EEXIST if the name is taken, and otherwise if the file system cannot.
bool rename_unless_taken(const std::filesystem::path& file, const std::filesystem::path& name);

struct FileStatus {
  std::int64_t bytes = 0;
  std::int64_t modified_ns = 0;  ///< Since 1970.
};
std::optional<FileStatus> status_of(const std::filesystem::path& file);

// The process.

/// The running program's file. It is empty if that cannot be found.
std::filesystem::path own_program();

/// The same for the program or the Python module that holds this code.
std::filesystem::path own_binary();

/// The name or path by which the program was started.
std::string started_as();
std::string parent_name();

// Processors and memory.

/// One bit for each processor that the calling thread may run on.
using ProcessorSet = std::array<std::uint64_t, 16>;
ProcessorSet own_processors();
void bind_thread_to(std::span<const int> processors);

/// The calling thread, and those that it starts, then give way to others. `niceness` is from 0 to 19.
void lower_thread_priority(int niceness);

/// What is free in the machine, within what a scheduler or a container allows this process.
struct Limits {
  double memory = INFINITY;  ///< In bytes.
  double processors = INFINITY;
};

/// `root` stands for "/", so that a test can make up a machine.
Limits limits(const std::filesystem::path& root = "/");

}  // namespace resqtomo::datasets::platform
