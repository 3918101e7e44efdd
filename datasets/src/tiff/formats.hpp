#pragma once

#include <filesystem>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets::tiff {

bool is_tiff(const std::filesystem::path& path);

/// The grey pages of a file, as frames. Throws InputError if it is damaged or they differ.
Stack read_array(const std::filesystem::path& path);

}  // namespace resqtomo::datasets::tiff
