#include "resqtomo/datasets/volume_writer.hpp"

#include <algorithm>
#include <array>

#include "formats/hdf5/formats.hpp"
#include "formats/raw/formats.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"
#include "formats/tiff/formats.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

bool has_extension(const fs::path& path, std::initializer_list<std::string_view> extensions) {
  const std::string name = lower_case(path.filename().string());
  return std::ranges::any_of(extensions,
                             [&](std::string_view extension) { return name.ends_with(extension); });
}

bool names_tiff(const fs::path& path) { return has_extension(path, {".tif", ".tiff"}); }
bool names_folder(const fs::path& path) { return !path.empty() && !path.has_filename(); }

raw::HeaderMaker header_maker(const fs::path& path) {
  if (has_extension(path, {".nrrd"})) return raw::nrrd_header;
  if (has_extension(path, {".mha"})) return raw::meta_image_header;
  if (has_extension(path, {".nii", ".nii.gz"})) return raw::nifti_header;
  if (has_extension(path, {".mrc", ".rec"})) return raw::mrc_header;
  throw InputError(
      "cannot tell the format of {} from its extension; use .h5, .tif, .nrrd, .mha, .nii, .nii.gz or .mrc, "
      "or end it in / for a folder of TIFFs",
      path.string());
}

}  // namespace

bool names_hdf5(const fs::path& path) { return has_extension(path, {".h5", ".hdf5", ".hdf", ".nxs", ".nx"}); }

Scaling sixteen_bit_scaling(double least, double most) {
  // NIfTI keeps the two numbers as floats, and every format is to give the same values.
  const auto factor = static_cast<float>((most - least) / 65535);
  return {factor > 0 ? factor : 1, static_cast<float>(least)};
}

std::optional<Provenance> read_provenance(const fs::path& path) {
  return hdf5::is_hdf5(path) ? std::optional(hdf5::read_provenance(path)) : std::nullopt;
}

void require_creatable(const fs::path& path, const Shape& shape, bool overwrite) {
  if (names_folder(path)) {
    tiff::require_replaceable(path.parent_path(), overwrite);
    return;
  }
  const PendingFile trial(path, overwrite);
  if (!names_hdf5(path) && !names_tiff(path)) header_maker(path)({.shape = shape, .units = {}}, {});
}

std::unique_ptr<VolumeWriter> create_volume(const fs::path& path, const VolumeLayout& layout,
                                            bool overwrite) {
  if (names_folder(path)) return tiff::create_folder(path.parent_path(), layout, overwrite);
  if (names_hdf5(path)) return hdf5::create_volume(path, layout, overwrite);
  if (names_tiff(path)) return tiff::create_stack(path, layout, overwrite);
  return raw::create_volume(path, layout, overwrite, header_maker(path), has_extension(path, {".gz"}));
}

void write_scan(const std::filesystem::path& path, bool overwrite, const Scan& scan, const Stack& truth) {
  if (names_hdf5(path)) {
    hdf5::write_scan(path, overwrite, scan, truth);
    return;
  }
  if (scan.flats || scan.darks)
    throw InputError("{} must end in .h5: only HDF5 holds a scan with its flats", path.string());
  // The views of one row are one image, the sinogram.
  const Stack frames = scan.views->shape().rows == 1 ? swap_frames_and_rows(scan.views) : scan.views;
  const auto writer = create_volume(path,
                                    {.shape = frames->shape(),
                                     .units = std::string(to_string(scan.stated_kind.value_or(Kind::counts))),
                                     .pixel_size_m = scan.pixel_size_m},
                                    overwrite);
  for (Index frame = 0; frame < frames->shape().frames; ++frame) writer->append(frames->read_frame(frame));
  writer->finish({});
}

}  // namespace resqtomo::datasets
