#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/datasets/members.hpp"

namespace resqtomo::datasets {

/// The version of the HDF5 volume's layout, stored in each file. docs/formats.md describes it.
inline constexpr int kVolumeFormatVersion = 2;

/// That of a series, which has a fourth axis.
inline constexpr int kSeriesFormatVersion = 3;

struct VolumeLayout {
  Shape shape;        ///< (slice, row, column)
  std::string units;  ///< Of the values, such as "1/pixel".
  std::optional<double> pixel_size_m{};
  Index slice_step = 1;                ///< The distance between slices, in pixels.
  std::vector<Index> slice_numbers{};  ///< For the names of files that hold one slice. By default from 0.

  /// If either is given, values are stored as unsigned integers with that scaling, and otherwise as float32.
  std::optional<Scaling> sixteen_bits{};
  std::optional<Scaling> eight_bits{};

  /// In a series, `shape` and `slice_numbers` run through the slices of each member in turn.
  Members members{};

  // A format sets these for itself.
  bool signed_bytes = false;  ///< Eight bits are stored less 128.
  bool interleaved = false;   ///< The file has a slice of all members before the next slice.

  [[nodiscard]] Index slices_of_member() const { return shape.frames / members.count(); }

  /// That of one member as a volume of its own.
  [[nodiscard]] VolumeLayout of_member() const;

  /// Stores 8 or 16 bits, spread from `least` to `most`.
  void use_integers(Index bits, double least, double most);

  /// What the stored numbers stand for. It is empty for floats.
  [[nodiscard]] std::optional<Scaling> scaling() const;
  [[nodiscard]] Index sample_bytes() const { return eight_bits ? 1 : (sixteen_bits ? 2 : 4); }

  /// The bytes of the values in any format that is not compressed.
  [[nodiscard]] Index bytes() const { return shape.count() * sample_bytes(); }
};

/// The scaling that spreads 16 bits from `least` to `most`.
Scaling sixteen_bit_scaling(double least, double most);

/// How a volume was made. Formats that have no room for it leave it out.
struct Provenance {
  std::string program;  ///< Name and version.
  std::string settings_toml;
  std::vector<std::string> slice_summaries_json{};
  std::string input{};     ///< The scan's absolute path.
  std::string run_json{};  ///< What `resqtomo merge` and `--resume` go by.

  /// The shift of each view across and along the axis, if the views were aligned. They are only written.
  std::vector<double> shifts_across{};
  std::vector<double> shifts_along{};

  /// The values at the two ends of the integers, if the volume has integers. It is only read.
  std::optional<std::array<double, 2>> range{};
  Index bit_depth = 32;  ///< It is only read.
};

/// What an HDF5 volume records. Nothing if the file is not HDF5.
/// Throws InputError if it is, but holds no settings.
std::optional<Provenance> read_provenance(const std::filesystem::path& path);

/// Writes a volume one slice after another. Throws OutputError on a failure such as a full disk.
class VolumeWriter {
 public:
  virtual ~VolumeWriter() = default;
  virtual void append(std::span<const float> slice) = 0;

  /// Completes the file and gives it its name. Without this call nothing is left behind.
  virtual void finish(const Provenance& provenance) = 0;
};

bool names_hdf5(const std::filesystem::path& path);

/// Throws the InputError that `create_volume` would, and leaves nothing behind.
void require_creatable(const std::filesystem::path& path, const Shape& shape, bool overwrite);

/// The extension picks the format, and a path that ends in `/` is a folder with one TIFF for each slice.
/// For a series, see `names_members`. Throws InputError if the format is unknown, or if the file exists
/// without `overwrite`.
std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite);

}  // namespace resqtomo::datasets
