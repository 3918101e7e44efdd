// Drafts that are one file, in which the slices follow each other from a fixed offset.
#pragma once

#include <optional>
#include <string>

#include "resqtomo/datasets/binary_file.hpp"
#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::datasets {

class FileDraft : public VolumeDraft {
 public:
  FileDraft(DraftPaths paths, VolumeLayout layout, Index offset)
      : VolumeDraft(std::move(paths), std::move(layout)), offset_(offset) {}

  void flush() final;
  void take_name(bool overwrite) final;

 protected:
  /// Writes what stands before the slices, and drops whatever an earlier attempt put after them.
  void write_header(std::string_view header);

 private:
  void write_samples(Index slice, std::span<const std::byte> samples) final;
  [[nodiscard]] bool read_samples(Index slice, std::span<std::byte> samples) const final;
  [[nodiscard]] Index offset_of(Index slice) const;
  const BinaryFile& file();

  Index offset_;
  std::optional<BinaryFile> file_;
};

/// Makes what stands before the samples. The statistics are known only at the end, so they must not change
/// its length. Throws InputError for a volume that the format cannot hold.
using HeaderMaker = std::string (*)(const VolumeLayout&, const SampleStatistics&);

/// For a format that is a header and then the samples. ITK's writers of such formats either need the whole
/// volume in memory, or leave a wrong header when they are given it in pieces.
std::unique_ptr<VolumeDraft> open_headed_draft(const DraftPaths& paths, const VolumeLayout& layout,
                                               HeaderMaker make_header);

/// The same, in the form that `Format::open_draft` takes.
template <HeaderMaker MakeHeader>
std::unique_ptr<VolumeDraft> headed_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  return open_headed_draft(paths, layout, MakeHeader);
}

// For drafts that are a folder of small files.

/// Writes the parts one after another, makes the file's folder if need be, and flushes.
void write_small_file(const std::filesystem::path& path,
                      std::initializer_list<std::span<const std::byte>> parts);

/// Returns false if the file is missing or too short.
bool read_if_present(const std::filesystem::path& path, Index offset, std::span<std::byte> bytes);

}  // namespace resqtomo::datasets
