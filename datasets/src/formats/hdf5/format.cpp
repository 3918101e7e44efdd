#include "formats/format.hpp"

#include "formats/hdf5/hdf5.hpp"

namespace resqtomo::datasets {

Format hdf5_format() {
  return {.name = "HDF5",
          .extensions = {".h5", ".hdf5", ".hdf", ".nxs", ".nx", ".emd", ".hspy"},
          .recognises = [](const InputFile& file) { return hdf5::is_hdf5(file.path); },
          .open = [](const InputFile& file) { return hdf5::read_array(file.path, {}); },
          .list_datasets = hdf5::list_datasets,
          .open_dataset = hdf5::read_array,
          .open_scan = hdf5::read_scan,
          .open_references = hdf5::read_references,
          .read_provenance = hdf5::read_provenance,
          .is_own = [](const InputFile& file) { return hdf5::is_own_volume(file.path); },
          .output_extensions = {".h5"},
          .other_output_endings = {".hdf5", ".hdf", ".nxs", ".nx"},
          .open_draft = hdf5::open_draft,
          .holds_series = true,
          .write_scan = hdf5::write_scan};
}

}  // namespace resqtomo::datasets
