#include "input/file_stamp.hpp"

#include <sys/stat.h>

#include <set>

#include "input/json.hpp"

namespace resqtomo::app {

std::optional<FileStamp> stamp_of(const std::filesystem::path& file) {
  struct stat status{};
  if (::stat(file.c_str(), &status) != 0) return std::nullopt;
  return FileStamp{storable(file.filename()), status.st_size,
                   status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec, absolute(file)};
}

std::vector<FileStamp> stamps_of(const std::vector<std::filesystem::path>& files) {
  std::vector<FileStamp> stamps;
  std::set<std::filesystem::path> seen;
  for (const std::filesystem::path& file : files) {
    std::error_code error;
    if (const auto stamp = stamp_of(file); stamp && seen.insert(canonical(file, error)).second)
      stamps.push_back(*stamp);
  }
  std::ranges::sort(stamps, {}, [](const FileStamp& f) { return std::tie(f.name, f.size, f.modified_ns); });
  return stamps;
}

}  // namespace resqtomo::app
