// What the readers of the layouts within HDF5 offer to each other, and to format.cpp.
#pragma once

#include <filesystem>
#include <memory>

#include "formats/array_file.hpp"
#include "formats/hdf5/file.hpp"
#include "formats/stored_scan.hpp"
#include "resqtomo/datasets/volume_draft.hpp"

namespace resqtomo::datasets::hdf5 {

bool is_hdf5(const std::filesystem::path& path);

bool is_own_volume(const std::filesystem::path& path);

std::vector<DatasetEntry> list_datasets(const std::filesystem::path& path);

/// The files that hold anything which can be reached from this one.
std::vector<std::filesystem::path> linked_files(const std::filesystem::path& path);

/// Reads whichever layout the file has. Parts of the request that name datasets in it are used and cleared.
StoredScan read_scan(const std::filesystem::path& path, ScanRequest& request);

/// The named array; else `/exchange/data`; else the file's only array.
ArrayFile read_array(const std::filesystem::path& path, const std::string& dataset);

/// The flats or darks of a file that was named for them. It may be a whole scan, or hold only their array.
ArrayFile read_references(const std::filesystem::path& path, Reference kind);

/// The flats or darks that a file marks as such, by Data Exchange's names or by NeXus's image keys. Null if
/// the caller should use the file's main array. Throws InputError if the file is a scan without frames of
/// that kind.
Stack exchange_references(const File& file, Reference kind);
Stack nexus_references(const File& file, Reference kind);

/// The scan whose views are `name`, with whatever Data Exchange keeps beside them.
StoredScan read_data_exchange(const File& file, const std::string& name, const ScanRequest& request);

/// The scan of a NeXus file whose frames have image keys or a `rotation_angle`, or whose entry says that it
/// is NXtomo. `name` is the frames, a group that holds them, or empty.
std::optional<StoredScan> read_nexus(const File& file, const std::string& name, const ScanRequest& request);

/// The array of four dimensions that holds a file's frames or channels, by the usual names. Empty if there is
/// none. `name` is as for `read_nexus`.
std::string find_four_axes(const File& file, const std::string& name);

/// The requested member of that array. It uses and clears the request's order.
StoredScan read_series(const File& file, const std::string& data, ScanRequest& request);

/// Sorts the frames of such a member by any image keys, and adds what else NeXus records about `data`.
void apply_nexus(const File& file, const std::string& data, Index frames, const ScanRequest& request,
                 StoredScan& stored);

/// Adds what Data Exchange records about the instrument: the pixel size, and the sample's height.
void read_instrument(const File& file, Scan& scan);

/// The requested element of a folder or glob of MAPS files, one for each angle. Nothing if it holds none.
std::optional<StoredScan> read_maps(const std::filesystem::path& path, const ScanRequest& request);

/// A scanning X-ray microscope's entry that holds all the angles. One entry for each is a series.
std::optional<StoredScan> read_nxstxm(const File& file, const ScanRequest& request);

/// The distance in metres between the points of such an image, from the `sample_x` beside it.
std::optional<double> raster_step(const File& file, const std::string& data);

/// A scan with one dataset or group for each view, in numbered names. `pattern` chooses among the datasets as
/// the shell would, if it is not empty.
std::optional<StoredScan> read_frame_series(const File& file, const std::string& pattern,
                                            const ScanRequest& request);

/// An EMD tilt series, if the file holds one. `name` is as for `read_nexus`.
std::optional<StoredScan> read_emd(const File& file, const std::string& name, const ScanRequest& request);

/// A HyperSpy signal, if the file holds one.
std::optional<StoredScan> read_hyperspy(const File& file, const std::string& name,
                                        const ScanRequest& request);

/// Applies what NeXus records about the frames at `data`: their scaling, exposures, flips and translations,
/// and the axis. Throws InputError for a helical scan.
void apply_nexus_geometry(const File& file, const std::string& entry, const std::string& data,
                          const std::vector<Index>& flat_frames, StoredScan& stored);

/// What a volume records about the run that made it. Throws InputError if the file is no such volume.
Provenance read_provenance(const std::filesystem::path& path);

std::string unit_of(const File& file, const std::string& name);

AngleList read_angles(const File& file, const std::string& name);

/// The sample's height in metres, from an entry's translations.
std::optional<double> nexus_height(const File& file, const std::string& entry);

/// The same from a dataset that has one number, or the same for each frame.
std::optional<double> read_height(const File& file, const std::string& name, const std::string& default_unit);

/// A positive length in metres, from a dataset and its `units`; without those, in `default_unit`.
std::optional<double> read_length(const File& file, const std::string& name,
                                  const std::string& default_unit = {});

/// Warns if a pixel's height, as `name` gives it, is not the scan's pixel size.
void warn_unless_square(const File& file, const std::string& name, Scan& scan,
                        const std::string& default_unit = {});

std::unique_ptr<VolumeDraft> open_draft(const DraftPaths& paths, const VolumeLayout& layout);

void write_scan(const std::filesystem::path& path, bool overwrite, const Scan& scan, const Stack& truth);

}  // namespace resqtomo::datasets::hdf5
