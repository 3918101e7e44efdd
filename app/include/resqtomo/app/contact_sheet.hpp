#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

/// Writes square images of one size as a PNG, left to right and then down, each under its label. All have the
/// grey scale of the middle one.
void write_contact_sheet(const std::filesystem::path& path, const std::vector<std::vector<float>>& images,
                         datasets::Index size, const std::vector<std::string>& labels);

}  // namespace resqtomo::app
