// The library decodes one chunk at a time in a whole process. This takes only the packed bytes from it, so
// that threads can decode side by side.
#pragma once

#include <array>
#include <optional>

#include "formats/codecs.hpp"
#include "formats/hdf5/file.hpp"
#include "formats/samples.hpp"

namespace resqtomo::datasets::hdf5 {

class ChunkReader {
 public:
  using Place = std::array<hsize_t, 3>;

  /// Nothing unless the dataset has three axes and a usual type, and is compressed by gzip, Blosc or
  /// Zstandard with at most a shuffle before that.
  static std::optional<ChunkReader> for_dataset(const Handle& dataset);

  /// Returns false if a chunk is missing, damaged or stored unlike the others. The library must then be
  /// asked.
  [[nodiscard]] bool read(const Handle& dataset, const Place& start, const Place& count, float* out) const;

 private:
  [[nodiscard]] std::vector<std::byte> read_chunk(const Handle& dataset, const Place& corner) const;

  Place chunk_{};
  SampleType type_;
  bool swapped_ = false;
  bool shuffled_ = false;
  Codec codec_ = Codec::deflate;
};

}  // namespace resqtomo::datasets::hdf5
