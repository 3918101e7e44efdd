#include "input/file_stamp.hpp"

#include <fmt/format.h>

#include <set>

#include "input/json.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/platform.hpp"

namespace resqtomo::app {

namespace {

std::optional<FileStamp> own_stamp(const std::filesystem::path& file) {
  const auto status = datasets::platform::status_of(file);
  if (!status) return std::nullopt;
  return FileStamp{storable(file.filename()), status->bytes, status->modified_ns, absolute(file)};
}

/// Rewriting a chunk leaves its folder's time as it was. The digest is stored, so it is FNV-1a and not the
/// library's hash; the sum makes it independent of the order of the files.
std::uint32_t digest_of_store(const std::filesystem::path& store) {
  constexpr std::uint32_t kBasis = 2'166'136'261;
  constexpr std::uint32_t kPrime = 16'777'619;
  std::uint32_t sum = 0;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(store, error), end; entry != end;
       entry.increment(error)) {
    const std::optional<FileStamp> stamp =
        entry->is_directory(error) ? std::nullopt : own_stamp(entry->path());
    if (!stamp) continue;
    std::uint32_t hash = kBasis;
    for (const char letter : fmt::format("{} {} {}", entry->path().lexically_relative(store).string(),
                                         stamp->size, stamp->modified_ns))
      hash = (hash ^ static_cast<unsigned char>(letter)) * kPrime;
    sum += hash;
  }
  return std::max(sum, 1U);
}

}  // namespace

std::optional<FileStamp> stamp_of(const std::filesystem::path& file) {
  std::optional<FileStamp> stamp = own_stamp(file);
  if (stamp && datasets::is_store(file)) stamp->contents = digest_of_store(file);
  return stamp;
}

void require_unchanged(const std::vector<FileStamp>& stamps,
                       const std::vector<std::filesystem::path>& growing) {
  for (const FileStamp& before : stamps) {
    const std::optional<FileStamp> now = stamp_of(before.path);
    if (!now) throw datasets::OutputError("{} is gone, so the run stops; put it back as it was", before.path);
    // The files of a folder have stamps of their own, and others may be added beside them.
    if (now == before || (now->contents == 0 && std::filesystem::is_directory(before.path))) continue;
    if (now->size >= before.size && std::ranges::count(growing, std::filesystem::path(before.path)) > 0)
      continue;
    throw datasets::InputError(
        "{} was changed during the run, so the slices may be of two scans and are not kept; run again once "
        "it stays as it is",
        before.path);
  }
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
