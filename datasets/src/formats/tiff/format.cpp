#include "formats/format.hpp"

#include "formats/tiff/tiff.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets {
namespace {

/// A path that ends in a slash is a folder, with one file for each slice.
std::unique_ptr<VolumeWriter> create_tiff(const std::filesystem::path& path, const VolumeLayout& layout,
                                          bool overwrite) {
  return path.has_filename() ? tiff::create_stack(path, layout, overwrite)
                             : tiff::create_folder(path.parent_path(), layout, overwrite);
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
          .output_extensions = {".tif"},
          .other_output_endings = {".tiff", "/"},
          .create = create_tiff,
          .require_creatable = require_creatable_tiff};
}

}  // namespace resqtomo::datasets
