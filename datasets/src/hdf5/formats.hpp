#pragma once

#include <filesystem>
#include <memory>

#include "hdf5/file.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "stored_scan.hpp"

namespace resqtomo::datasets::hdf5 {

bool is_hdf5(const std::filesystem::path& path);

/// Reads whichever layout the file has. Parts of the request that name datasets in it are used and cleared.
StoredScan read_scan(const std::filesystem::path& path, ScanRequest& request);

/// The named array; else `/exchange/data`; else the file's only array.
Stack read_array(const std::filesystem::path& path, const std::string& dataset);

/// The scan whose views are `name`, with whatever Data Exchange keeps beside them.
StoredScan read_data_exchange(const File& file, const std::string& name, const ScanRequest& request);

AngleList read_angles(const File& file, const std::string& name);

/// A positive length in metres, from a dataset and its `units`; without those, in `default_unit`.
std::optional<double> read_length(const File& file, const std::string& name,
                                  const std::string& default_unit = {});

std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite);

void write_scan(const std::filesystem::path& path, bool overwrite, const Scan& scan, const Stack& truth);

}  // namespace resqtomo::datasets::hdf5
