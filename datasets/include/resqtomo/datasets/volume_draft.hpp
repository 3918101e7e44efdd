// A volume that is written in place: slices go straight to their final bytes, in any order and from any
// number of processes. Until it is complete it lies under another name.
#pragma once

#include <cstdint>
#include <limits>

#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::datasets {

/// Of the stored samples. Some headers hold them.
struct SampleStatistics {
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  double sum = 0;
  double sum_of_squares = 0;

  void add(const SampleStatistics& other);
};

/// What a writer keeps of a slice, so that nobody need read it again to complete the volume.
struct SliceDigest {
  std::uint32_t checksum = 0;
  SampleStatistics statistics{};
};

struct DraftPaths {
  std::filesystem::path draft;   ///< The file or folder that is written. It is on the target's file system.
  std::filesystem::path target;  ///< The name that it will take. Its ending picks the format.
};

/// One process's hold on a draft. The steps are `write` and `flush` on every process, then `write_coarser`
/// for each level in turn, and then `complete` and `take_name` on one. Any step may be cut short and
/// repeated. Each throws OutputError on a failure such as a full disk.
class VolumeDraft {
 public:
  VolumeDraft(DraftPaths paths, VolumeLayout layout) : paths_(std::move(paths)), layout_(std::move(layout)) {}
  VolumeDraft(const VolumeDraft&) = delete;
  VolumeDraft& operator=(const VolumeDraft&) = delete;
  virtual ~VolumeDraft() = default;

  [[nodiscard]] const DraftPaths& paths() const { return paths_; }
  [[nodiscard]] const VolumeLayout& layout() const { return layout_; }

  virtual SliceDigest write(Index slice, std::span<const float> values);

  /// Returns false if the slice is missing or fails its checksum.
  [[nodiscard]] virtual bool read(Index slice, std::uint32_t checksum, std::vector<float>& values) const;

  /// Whether `complete` uses the statistics. A caller that has not kept them reads all slices for them.
  [[nodiscard]] virtual bool needs_statistics() const { return false; }
  [[nodiscard]] SampleStatistics read_statistics() const;

  /// Until this call a slice survives the process, but perhaps not the machine.
  virtual void flush() {}

  /// The number of slices in each level of a pyramid, after the finest. Most formats have no such level.
  [[nodiscard]] virtual std::vector<Index> coarser_levels() const { return {}; }

  /// Makes one slice of a level, counted from 1, out of the level before. Threads may call it at once.
  virtual void write_coarser(Index /*level*/, Index /*slice*/) const {}

  /// The bytes that the finished volume takes, apart from its header.
  [[nodiscard]] virtual Index stored_bytes() const { return layout_.bytes(); }

  /// Adds all that is no slice. Throws OutputError if a slice has gone since it was written.
  virtual void complete(const Provenance& provenance, const SampleStatistics& statistics) = 0;

  /// Throws InputError if the target exists without `overwrite`.
  virtual void take_name(bool overwrite) = 0;

  /// All the steps after `write`, for one process alone.
  void finish(const Provenance& provenance, const SampleStatistics& statistics, bool overwrite);

 protected:
  /// Throws OutputError unless the file that holds this slice has at least so many bytes.
  void require_written(Index slice, const std::filesystem::path& file, Index bytes) const;

 private:
  /// Samples are in this machine's byte order.
  virtual void write_samples(Index slice, std::span<const std::byte> samples) = 0;
  [[nodiscard]] virtual bool read_samples(Index slice, std::span<std::byte> samples) const = 0;

  DraftPaths paths_;
  VolumeLayout layout_;
};

/// It touches no file until something is written. Throws InputError if the format cannot hold the volume.
std::unique_ptr<VolumeDraft> open_draft(const DraftPaths& paths, const VolumeLayout& layout);

/// Whether a draft can become this output. A gzip stream cannot be written in place; its draft is the plain
/// file, which serves only to be read.
bool is_written_in_place(const std::filesystem::path& target);

}  // namespace resqtomo::datasets
