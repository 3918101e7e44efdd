#pragma once

#include <filesystem>

#include "formats/array_file.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets::tiff {

bool is_tiff(const std::filesystem::path& path);

/// The grey pages of a file, as frames. Throws InputError if it is damaged or they differ.
ArrayFile read_array(const std::filesystem::path& path);

/// One file that ImageJ opens as a calibrated stack.
std::unique_ptr<VolumeWriter> create_stack(const std::filesystem::path& path, const VolumeLayout& layout,
                                           bool overwrite);

/// A folder with one file for each slice.
std::unique_ptr<VolumeWriter> create_folder(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite);

/// Throws InputError unless the folder is new or empty or, with `overwrite`, holds only slices.
void require_replaceable(const std::filesystem::path& folder, bool overwrite);

}  // namespace resqtomo::datasets::tiff
