// Decides which layout an HDF5 file has, and reads what all layouts store alike.
#include <cmath>

#include "concerning.hpp"
#include "formats/hdf5/angle_search.hpp"
#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "formats/hdf5/storage.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

std::string absolute(std::string name) {
  while (name.size() > 1 && name.ends_with('/')) name.pop_back();
  return name.empty() || name.starts_with('/') ? name : '/' + name;
}

std::string choose_array(const File& file, const std::string& requested) {
  if (!requested.empty()) return absolute(requested);
  if (file.has("/exchange/data")) return "/exchange/data";
  const std::vector<Entry> found = arrays(contents(file), 2);
  if (found.size() == 1) return found.front().path;
  ask_for_dataset(file, fmt::format("cannot tell which array of {} to read", file.path().string()));
}

StoredScan read_layout(const File& file, ScanRequest& request) {
  const std::string name = absolute(request.dataset);
  if (name.find('*') != std::string::npos && !file.has(name)) {
    if (auto series = read_frame_series(file, name, request)) return std::move(*series);
    ask_for_dataset(file, fmt::format("no series of frames in {} fits {}", file.path().string(), name));
  }
  if (const std::string series = find_four_axes(file, name); !series.empty())
    return read_series(file, series, request);
  if (name.empty() ? !file.has("/exchange/data") : !name.starts_with("/exchange")) {
    if (auto nexus = read_nexus(file, name, request)) return std::move(*nexus);
    if (auto signal = read_hyperspy(file, name, request)) return std::move(*signal);
    if (auto emd = read_emd(file, name, request)) return std::move(*emd);
    if (auto stxm = name.empty() ? read_nxstxm(file, request) : std::nullopt) return std::move(*stxm);
    if (auto series = name.empty() ? read_frame_series(file, {}, request) : std::nullopt)
      return std::move(*series);
    // The file's only array may still have its angles where NeXus keeps them.
    if (auto nexus = name.empty() ? read_nexus(file, choose_array(file, name), request) : std::nullopt)
      return std::move(*nexus);
  }
  return read_data_exchange(file, choose_array(file, name), request);
}

/// Whether the file is one of our volumes. Throws InputError if its format is a later one.
bool is_volume(const File& file) {
  const std::string version = file.attribute("/", "resqtomo_volume_version");
  if (version.empty()) return false;
  if (parse_number(version).value_or(INFINITY) <= kSeriesFormatVersion) return true;
  throw InputError("{} has format version {}; use the ResQTomo that wrote it, or a later one",
                   file.path().string(), version);
}

ArrayFile read_own_series(const File& file) {
  Members members{Members::Kind::channels, file.texts("/exchange/channel_names")};
  if (members.empty()) members = {Members::Kind::frames, file.texts("/exchange/frame_names")};
  if (std::ssize(members.names) != file.extents("/exchange/data").front() || members.empty())
    throw InputError("{} lacks the names of its frames or channels; make it again", file.path().string());
  std::vector<Stack> parts;
  for (std::string& name : members.names) {
    name = from_storable(name);
    parts.push_back(open_stack(file, "/exchange/data", FourAxes(), std::ssize(parts)));
  }
  const StackInfo info = parts.front()->info();
  return {.format = "HDF5",
          .stack = join_frames(std::move(parts), info),
          .files = file.files(),
          .members = members};
}

StoredScan read_open_scan(const File& file, ScanRequest& request) {
  const std::filesystem::path& path = file.path();
  const auto inside = [&](const std::string& name) {
    std::error_code error;
    return !name.empty() && !std::filesystem::exists(name, error) && file.has(name);
  };
  if (is_volume(file) && request.dataset.empty()) {
    if (file.attribute("/exchange/data", "units") == "attenuation") {
      throw InputError(
          "{} holds corrected sinograms and no angles; give the raw scan, or pass --dataset /exchange/data "
          "--order y:theta:x and --angles",
          path.string());
    }
    throw InputError("{} is a reconstructed volume, not a scan; give the raw scan", path.string());
  }
  StoredScan stored = read_layout(file, request);
  const auto take_frames = [&](Reference kind, std::string& name) {
    return concerning(flag_of(kind), [&] { return open_stack(file, std::exchange(name, {})); });
  };
  if (inside(request.flats)) stored.scan.flats = take_frames(Reference::flats, request.flats);
  if (inside(request.darks)) stored.scan.darks = take_frames(Reference::darks, request.darks);
  if (inside(request.angles))
    stored.angles =
        concerning("angles", [&] { return read_angles(file, std::exchange(request.angles, {})); });
  if (!stored.angles && request.angles.empty() && request.reads_metadata)
    stored.unused_angles = possible_angles(file, stored);
  stored.scan.files = file.files();
  stored.scan.is_growing = stored.scan.is_growing || follows_writer(file.id());
  return stored;
}

}  // namespace

bool is_hdf5(const std::filesystem::path& path) {
  const Lock lock;
  return H5Fis_hdf5(path.c_str()) > 0;
}

bool is_own_volume(const std::filesystem::path& path) try {
  const Lock lock;
  return !File(path).attribute("/", "resqtomo_volume_version").empty();
} catch (const InputError&) {
  return false;  // Its reader names the damage.
}

std::vector<std::filesystem::path> linked_files(const std::filesystem::path& path) {
  const Lock lock;
  const File file(path);
  for (const Entry& entry : contents(file)) {
    const Handle object(H5Oopen(file.id(), entry.path.c_str(), H5P_DEFAULT));
    if (object) file.note_files({file_of(object.id())});
    try {
      if (object && !entry.is_group) file.note_files(inspect_storage(object, entry.path).files);
    } catch (const InputError&) {
      continue;  // A dataset that cannot be read needs no other file.
    }
  }
  return file.files();
}

std::vector<DatasetEntry> list_datasets(const std::filesystem::path& path) {
  const Lock lock;
  const File file(path);
  std::vector<DatasetEntry> entries;
  for (const Entry& entry : arrays(contents(file), 1)) entries.push_back({entry.path, entry.extents});
  return entries;
}

std::string unit_of(const File& file, const std::string& name) {
  const std::string unit = file.attribute(name, "units");
  return unit.empty() ? file.attribute(name, "unit") : unit;
}

AngleList read_angles(const File& file, const std::string& name) {
  return labelled_angles(file.numbers(name), unit_of(file, name), file.describe(name));
}

std::optional<double> read_length(const File& file, const std::string& name,
                                  const std::string& default_unit) {
  if (!file.has(name)) return std::nullopt;
  const std::string unit = unit_of(file, name);
  try {
    const double length =
        file.numbers(name).front() * metres_per(unit.empty() ? default_unit : unit).value_or(0);
    return std::isfinite(length) && length > 0 ? std::optional(length) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;  // The scan is usable without it, and `info` shows that it is unknown.
  }
}

void warn_unless_square(const File& file, const std::string& name, Scan& scan,
                        const std::string& default_unit) {
  constexpr double kSquareWithin =
      0.01;  // Sizes that were rounded or calibrated apart may differ by this share.
  const std::optional<double> height = read_length(file, name, default_unit);
  if (!height || !scan.pixel_size_m || std::abs(*height / *scan.pixel_size_m - 1) < kSquareWithin) return;
  scan.notes.warn(
      "Pixels are taken as square, but {} is {:.3g} times their width. The volume's depth of a "
      "voxel is off by that.",
      name, *height / *scan.pixel_size_m);
}

StoredScan read_scan(const std::filesystem::path& path, ScanRequest& request) {
  const Lock lock;
  const ScanRequest given = request;
  try {
    return read_open_scan(File(path), request);
  } catch (const BeingWritten&) {
    return read_open_scan(File(path, true), request = given);
  }
}

ArrayFile read_array(const std::filesystem::path& path, const std::string& dataset) {
  const Lock lock;
  const File file(path);
  if (is_volume(file) && dataset.empty() && file.extents("/exchange/data").size() == 4)
    return read_own_series(file);
  Stack stack = open_stack(file, choose_array(file, dataset));
  return {.format = "HDF5", .stack = std::move(stack), .files = file.files()};
}

ArrayFile read_references(const std::filesystem::path& path, Reference kind) {
  const Lock lock;
  const File file(path);
  Stack stack = file.has("/exchange") ? exchange_references(file, kind) : nexus_references(file, kind);
  if (!stack) return read_array(path, {});
  return {.format = "HDF5", .stack = std::move(stack), .files = file.files()};
}

Provenance read_provenance(const std::filesystem::path& path) {
  const Lock lock;
  const File file(path);
  Provenance provenance{.program = file.text("/process/program"),
                        .settings_toml = file.text("/process/settings"),
                        .slice_summaries_json = file.texts("/process/slices"),
                        .input = from_storable(file.text("/process/input")),
                        .run_json = file.text("/process/run")};
  if (is_volume(file) && !provenance.settings_toml.empty()) {
    const std::vector<double> offset = file.numeric_attribute("/exchange/data", "add_offset");
    const std::vector<double> factor = file.numeric_attribute("/exchange/data", "scale_factor");
    if (offset.size() == 1 && factor.size() == 1) {
      const Handle type(H5Dget_type(file.open_dataset("/exchange/data").id()));
      provenance.bit_depth = H5Tget_size(type.id()) == 1 ? 8 : 16;
      provenance.range = {offset[0], offset[0] + largest_integer(provenance.bit_depth) * factor[0]};
    }
    return provenance;
  }
  throw InputError("{} holds no settings; give a TOML file, or a volume that ResQTomo wrote", path.string());
}

}  // namespace resqtomo::datasets::hdf5
