#pragma once

#include <filesystem>

#include "formats/array_file.hpp"
#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::datasets::tiff {

bool is_tiff(const std::filesystem::path& path);

/// The grey pages of a file, as frames. Throws InputError if it is damaged or they differ.
ArrayFile read_array(const std::filesystem::path& path);

/// What stands before the samples of a file that ImageJ opens as a calibrated stack.
std::string stack_header(const VolumeLayout& layout, const SampleStatistics& statistics);

/// Whether the first bytes of a file hold the description of such a header.
bool has_own_description(std::string_view head);

/// A folder with one file for each slice.
std::unique_ptr<VolumeDraft> open_folder_draft(const DraftPaths& paths, const VolumeLayout& layout);

/// Throws InputError unless the folder is new or empty or, with `overwrite`, holds only slices.
void require_replaceable(const std::filesystem::path& folder, bool overwrite);

}  // namespace resqtomo::datasets::tiff
