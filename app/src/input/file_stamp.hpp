// How a run knows its input files again.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

struct FileStamp {
  std::string name;
  Index size = 0;
  Index modified_ns = 0;
  std::string path{};  ///< Absolute. It does not count as part of the identity, and version 1 lacks it.

  /// For a store such as Zarr's, a digest of the names, sizes and times of all its files. It is 0 for a file,
  /// and in records before version 5.
  std::uint32_t contents = 0;

  bool operator==(const FileStamp& other) const {
    return name == other.name && size == other.size && modified_ns == other.modified_ns &&
           (contents == other.contents || contents == 0 || other.contents == 0);
  }
};

/// Nothing if the file does not exist.
std::optional<FileStamp> stamp_of(const std::filesystem::path& file);

/// One for each file that exists, in an order that does not depend on the given one.
std::vector<FileStamp> stamps_of(const std::vector<std::filesystem::path>& files);

/// Throws InputError if a file no longer has its stamp. Those of a scan that `may_grow` only must not shrink.
void require_unchanged(const std::vector<FileStamp>& stamps, bool may_grow);

}  // namespace resqtomo::app
