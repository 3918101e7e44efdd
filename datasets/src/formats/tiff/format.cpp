#include "formats/format.hpp"

#include "formats/file_draft.hpp"
#include "formats/tiff/tiff.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets {
namespace {

/// A path that ends in a slash is a folder, with one file for each slice.
std::unique_ptr<VolumeDraft> open_tiff_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  if (!paths.target.has_filename()) return tiff::open_folder_draft(paths, layout);
  VolumeLayout stored = layout;
  stored.interleaved = layout.members.kind == Members::Kind::channels;  // ImageJ's order is TZCYX.
  return open_headed_draft(paths, stored, tiff::stack_header);
}

void require_creatable_tiff(const std::filesystem::path& path, const Shape& /*shape*/, bool overwrite) {
  if (path.has_filename()) {
    const PendingFile trial(path, overwrite);
  } else {
    tiff::require_replaceable(path.parent_path(), overwrite);
  }
}

}  // namespace

Format tiff_format() {
  return {.name = "TIFF",
          .extensions = {".tif", ".tiff"},
          .recognises = [](const InputFile& file) { return tiff::is_tiff(file.path); },
          .forms_series = true,
          .open = [](const InputFile& file) { return tiff::read_array(file.path); },
          .is_own = [](const InputFile& file) { return tiff::has_own_description(file.head); },
          .output_extensions = {".tif"},
          .other_output_endings = {".tiff", "/"},
          .open_draft = open_tiff_draft,
          .holds_series = true,
          .require_creatable = require_creatable_tiff};
}

}  // namespace resqtomo::datasets
