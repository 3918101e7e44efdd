#include "resqtomo/datasets/volume_writer.hpp"

#include "hdf5/formats.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {

namespace {

bool names_hdf5(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".h5" || extension == ".hdf5" || extension == ".hdf" || extension == ".nxs" ||
         extension == ".nx";
}

}  // namespace

std::unique_ptr<VolumeWriter> create_volume(const std::filesystem::path& path, const VolumeLayout& layout,
                                            bool overwrite) {
  if (names_hdf5(path)) return hdf5::create_volume(path, layout, overwrite);
  throw InputError("cannot tell the format of {} from its extension; use .h5", path.string());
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
