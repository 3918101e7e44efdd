// Writes a header and then the samples, for the formats that array.hpp reads.
#pragma once

#include <filesystem>
#include <limits>
#include <string>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets::raw {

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

/// Writes slice by slice. ITK's writers of these formats either need the whole volume in memory, or leave a
/// wrong header when they are given it in pieces.
std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite, HeaderMaker make_header, bool gzip = false);

}  // namespace resqtomo::datasets::raw
