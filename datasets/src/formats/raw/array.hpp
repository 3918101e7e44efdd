// A header, then samples with the columns fastest: what MRC, NRRD, MetaImage and NIfTI have in common.
//
// ITK's parsers read their headers, but the samples are read here. ITK holds a whole volume in memory, and
// gives zeros for a part that is missing.
#pragma once

#include <bit>
#include <filesystem>
#include <span>
#include <string>

#include "formats/array_file.hpp"
#include "formats/samples.hpp"

namespace resqtomo::datasets::raw {

static_assert(std::endian::native == std::endian::little,
              "the headers here take this machine to be little-endian");

struct Layout {
  std::filesystem::path path;    ///< Of the samples.
  Index offset = 0;              ///< Where they begin, or their compressed stream does.
  bool at_end = false;           ///< They are the file's last bytes, whatever the offset.
  bool compressed = false;       ///< By gzip or zlib.
  Index inner_offset = 0;        ///< Where they begin once decompressed.
  std::vector<Index> extents{};  ///< From the fastest axis.
  SampleType type{};
  bool big_endian = false;
  Scaling scaling{};
  std::optional<double> pixel_size_m{};

  /// A compressed image is unpacked for each read, so that a series of them holds no file open.
  bool is_one_of_series = false;
};

/// Throws InputError if the samples are not all there. A compressed stream is unpacked into a temporary file.
ArrayFile open(const std::string& format, const std::filesystem::path& header, const Layout& layout);

/// An extent or an offset in a text header. Anything else gives 0, which no shape can have.
Index whole_number(std::string_view text);

bool is_gzip(const std::filesystem::path& path);

/// At most so many bytes of a file, as they are once it is unpacked if it is gzip.
std::string bytes_at(const std::filesystem::path& path, Index offset, Index count);

/// Reads a gzip file to its end. Throws InputError if it fails its checksum.
void require_sound_gzip(const std::filesystem::path& path);

/// The shape of an array whose extents are given from the fastest axis. Throws InputError if it is unusable.
Shape shape_of(std::span<const Index> extents, const std::string& name);

}  // namespace resqtomo::datasets::raw
