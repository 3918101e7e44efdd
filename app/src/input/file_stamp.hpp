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

/// Throws InputError if a file has another stamp now. Those that are `growing` only must not shrink. One that
/// cannot be found may come back as it was, so that is an OutputError, after which a run can be resumed.
void require_unchanged(const std::vector<FileStamp>& stamps,
                       const std::vector<std::filesystem::path>& growing = {});

}  // namespace resqtomo::app
