#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// The version of the HDF5 volume's layout, stored in each file. docs/formats.md describes it.
inline constexpr int kVolumeFormatVersion = 1;

struct VolumeLayout {
  Shape shape;        ///< (slice, row, column)
  std::string units;  ///< Of the values, such as "1/pixel".
  std::optional<double> pixel_size_m{};
  Index slice_step = 1;  ///< The distance between slices, in pixels.
};

/// How a volume was made. Formats that have no room for it leave it out.
struct Provenance {
  std::string program;  ///< Name and version.
  std::string settings_toml;
  std::vector<std::string> slice_summaries_json;
};

/// Writes a volume one slice after another. Throws OutputError on a failure such as a full disk.
class VolumeWriter {
 public:
  virtual ~VolumeWriter() = default;
  virtual void append(std::span<const float> slice) = 0;

  /// Completes the file and gives it its name. Without this call nothing is left behind.
  virtual void finish(const Provenance& provenance) = 0;
};

/// The extension picks the format. Throws InputError if it is unknown, or if the file exists without
/// `overwrite`.
std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite);

}  // namespace resqtomo::datasets
