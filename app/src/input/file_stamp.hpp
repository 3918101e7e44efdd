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

  bool operator==(const FileStamp& other) const {
    return name == other.name && size == other.size && modified_ns == other.modified_ns;
  }
};

/// Nothing if the file does not exist.
std::optional<FileStamp> stamp_of(const std::filesystem::path& file);

/// One for each file that exists, in an order that does not depend on the given one.
std::vector<FileStamp> stamps_of(const std::vector<std::filesystem::path>& files);

}  // namespace resqtomo::app
