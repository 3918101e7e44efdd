#pragma once

#include <filesystem>
#include <limits>
#include <string>
#include <string_view>

#include "formats/array_file.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets::raw {

/// A file's first few kilobytes, decompressed if it is gzip.
std::string read_head(const std::filesystem::path& path);

bool is_meta_image(std::string_view head);
bool is_mrc(std::string_view head);
bool is_nifti(std::string_view head);
bool is_nrrd(std::string_view head);

ArrayFile read_meta_image(const std::filesystem::path& path);
ArrayFile read_mrc(const std::filesystem::path& path, std::string_view head);
ArrayFile read_nifti(const std::filesystem::path& path, std::string_view head);
ArrayFile read_nrrd(const std::filesystem::path& path);

/// Of the stored samples.
struct Statistics {
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  double sum = 0;
  double sum_of_squares = 0;
};

/// Makes what stands before the samples. The statistics are known only at the end, so they must not change
/// its length. Throws InputError for a volume that the format cannot hold.
using HeaderMaker = std::string (*)(const VolumeLayout&, const Statistics&);

std::string meta_image_header(const VolumeLayout& layout, const Statistics& statistics);
std::string mrc_header(const VolumeLayout& layout, const Statistics& statistics);
std::string nifti_header(const VolumeLayout& layout, const Statistics& statistics);
std::string nrrd_header(const VolumeLayout& layout, const Statistics& statistics);

/// Writes slice by slice, which ITK's writers of these formats cannot, or not with a right header.
std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite, HeaderMaker make_header, bool gzip);

}  // namespace resqtomo::datasets::raw
