#pragma once

#include <filesystem>
#include <string_view>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets::raw {

/// Writes a header and then the samples, as one gzip stream.
std::unique_ptr<VolumeWriter> create_gzip(const std::filesystem::path& path, const VolumeLayout& layout,
                                          bool overwrite, std::string_view header);

}  // namespace resqtomo::datasets::raw
