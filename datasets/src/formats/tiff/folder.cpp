// Volumes as a folder with one TIFF for each slice.
#include <algorithm>

#include "formats/file_draft.hpp"
#include "formats/stored_slice.hpp"
#include "formats/tiff/tiff.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets::tiff {
namespace {

namespace fs = std::filesystem;

bool names_slice(const fs::path& file) {
  constexpr std::string_view kPrefix = "slice_";
  const std::string stem = file.stem();
  return file.extension() == ".tif" && stem.starts_with(kPrefix) &&
         stem.find_first_not_of("0123456789", kPrefix.size()) == std::string::npos;
}

class FolderDraft final : public VolumeDraft {
 public:
  FolderDraft(const DraftPaths& paths, const VolumeLayout& layout)
      : VolumeDraft(paths, layout), numbers_(layout.slice_numbers) {
    // Viewers sort the files by name, so slices whose numbers do not ascend are numbered from 0 instead.
    if (std::ranges::adjacent_find(numbers_, std::greater_equal()) != numbers_.end()) numbers_.clear();
    VolumeLayout one = layout;
    one.shape.frames = 1;
    header_ = stack_header(one, {});
  }

  void complete(const Provenance& /*provenance*/, const SampleStatistics& /*statistics*/) override {
    for (Index slice = 0; slice < layout().shape.frames; ++slice)
      require_written(slice, file_of(slice), std::ssize(header_) + slice_bytes(layout()));
  }

  void take_name(bool overwrite) override {
    const fs::path target = real_name(paths().target);
    require_replaceable(target, overwrite);
    rename_folder(paths().draft, target);
  }

 private:
  [[nodiscard]] fs::path file_of(Index slice) const {
    return paths().draft / fmt::format("slice_{:05}.tif", numbers_.empty() ? slice : numbers_.at(slice));
  }

  void write_samples(Index slice, std::span<const std::byte> samples) override {
    write_small_file(file_of(slice), {std::as_bytes(std::span(header_)), samples});
  }

  /// The checksum covers only the samples, so the tags are compared.
  [[nodiscard]] bool read_samples(Index slice, std::span<std::byte> samples) const override {
    std::string header(header_.size(), '\0');
    return read_if_present(file_of(slice), 0, std::as_writable_bytes(std::span(header))) &&
           header == header_ && read_if_present(file_of(slice), std::ssize(header_), samples);
  }

  std::vector<Index> numbers_;
  std::string header_;
};

}  // namespace

void require_replaceable(const fs::path& folder, bool overwrite) {
  std::error_code error;
  if (exists(folder, error) && !is_directory(folder, error))
    throw InputError("{} is a file; choose another name for the folder of slices", folder.string());
  if (equivalent(folder, fs::current_path(error), error)) {
    throw InputError(
        "{} is the current folder, and the folder of slices is replaced whole; name one in it, such as "
        "slices/",
        folder.string());
  }
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (!names_slice(entry.path()) || !entry.is_regular_file()) {
      throw InputError("{} holds {}, which is no slice; choose a folder of its own for the slices",
                       folder.string(), entry.path().filename().string());
    }
    if (!overwrite)
      throw InputError("{} exists; pass --overwrite to replace it, or choose another name", folder.string())
          .about("overwrite");
  }
  const PendingFile trial(temporary_name(fs::weakly_canonical(fs::absolute(folder))), false);
}

std::unique_ptr<VolumeDraft> open_folder_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  return std::make_unique<FolderDraft>(paths, layout);
}

}  // namespace resqtomo::datasets::tiff
