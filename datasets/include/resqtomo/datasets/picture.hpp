#pragma once

#include <filesystem>
#include <span>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// The values that are shown as black and as white.
struct Window {
  float black = 0;
  float white = 1;
};

/// A window that shows an image well: a few extreme pixels do not darken the rest.
Window automatic_window(std::span<const float> image);

/// Writes a row-major image as an 8-bit grey PNG.
void write_png(const std::filesystem::path& path, std::span<const float> image, Index columns, Window window);

}  // namespace resqtomo::datasets
