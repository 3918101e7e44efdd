#include "formats/array_file.hpp"

#include <algorithm>
#include <array>

#include "formats/hdf5/formats.hpp"
#include "formats/raw/formats.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "formats/tiff/formats.hpp"

namespace resqtomo::datasets {

ArrayFile open_array_file(const std::filesystem::path& path, const std::string& dataset) {
  require_readable(path);
  if (tiff::is_tiff(path)) return {.format = "TIFF", .stack = tiff::read_array(path), .files = {path}};
  if (hdf5::is_hdf5(path)) return hdf5::read_array(path, dataset);

  const std::string head = raw::read_head(path);
  if (raw::is_nrrd(head)) return raw::read_nrrd(path);
  if (raw::is_nifti(head)) return raw::read_nifti(path, head);
  if (raw::is_meta_image(head)) return raw::read_meta_image(path);
  // Only files since 2000 carry MRC's mark.
  constexpr std::array kMrcExtensions{".mrc", ".mrcs", ".st", ".ali", ".preali", ".rec", ".map"};
  if (raw::is_mrc(head) || std::ranges::count(kMrcExtensions, lower_case(path.extension().string())) > 0)
    return raw::read_mrc(path, head);
  throw InputError(
      "{} is damaged, or its format is not HDF5, TIFF, MRC, NRRD, MetaImage or NIfTI; copy it again, or "
      "convert it",
      path.string());
}

}  // namespace resqtomo::datasets
