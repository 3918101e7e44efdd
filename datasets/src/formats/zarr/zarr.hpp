// Zarr 2 and 3, and OME-Zarr on them.
#pragma once

#include <nlohmann/json.hpp>

#include "formats/codecs.hpp"
#include "formats/format.hpp"
#include "formats/samples.hpp"

namespace resqtomo::datasets::zarr {

/// How one array is stored. Its lists run from the slowest axis.
struct Metadata {
  std::vector<Index> shape{};
  std::vector<Index> chunk{};
  SampleType type{};
  bool big_endian = false;
  bool fortran_order = false;
  float fill = 0;
  std::vector<Codec> codecs{};  ///< In the order in which they were applied.
  std::string key_prefix{};
  char separator = '.';
};

/// Parses JSON of a sensible depth. Throws InputError, which begins with `name`.
nlohmann::json parse_json_file(std::string_view text, const std::string& name);

/// Parses `.zarray` or `zarr.json`. Throws InputError, which begins with `name`, for what is damaged or not
/// supported.
Metadata parse_metadata(std::string_view text, const std::string& name);

/// The array in this folder. `info` gives what the store's other files say; its shape is not used.
Volumes open_chunks(const std::filesystem::path& folder, const Metadata& metadata, StackInfo info);

std::unique_ptr<VolumeDraft> open_draft(const DraftPaths& paths, const VolumeLayout& layout);
void require_creatable(const std::filesystem::path& path, const Shape& shape, bool overwrite);

}  // namespace resqtomo::datasets::zarr
