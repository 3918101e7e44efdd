// Picks a file's reader, adds what the user gave, and checks that the parts of the scan fit together.
#include "resqtomo/datasets/scan.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "axes.hpp"
#include "file_series.hpp"
#include "hdf5/formats.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "tiff/formats.hpp"

namespace resqtomo::datasets {
namespace {

/// One file that holds nothing but an array, or an array inside an HDF5 file.
Stack open_file(const std::filesystem::path& path, const std::string& dataset) {
  require_readable(path);
  if (hdf5::is_hdf5(path)) return hdf5::read_array(path, dataset);
  if (tiff::is_tiff(path)) return tiff::read_array(path);
  throw InputError("{} is damaged, or its format is not HDF5 or TIFF", path.string());
}

/// A file, or the frames of a folder or glob. Adds the files to those of the scan.
Stack open_frames(const std::filesystem::path& path, Series::Role role, Scan& scan) {
  if (!Series::names_several(path)) {
    scan.files.push_back(path);
    return open_file(path, {});
  }
  const Series series(path, role);
  scan.files.insert(scan.files.end(), series.files().begin(), series.files().end());
  if (!series.others().empty()) scan.assumptions.push_back(series.describe_others());
  return series.open([](const std::filesystem::path& file) { return open_file(file, {}); });
}

StoredScan read_stored(const std::filesystem::path& path, ScanRequest& request) {
  if (!Series::names_several(path)) {
    require_readable(path);
    if (hdf5::is_hdf5(path)) {
      StoredScan stored = hdf5::read_scan(path, request);
      stored.scan.files.push_back(path);
      return stored;
    }
  }
  StoredScan stored{.scan = {.format = "TIFF", .views = nullptr}};
  Stack views = open_frames(path, Series::Role::views, stored.scan);
  if (!request.order.empty()) views = reorder(views, requested_axes(request.order));
  stored.scan.pixel_size_m = views->info().pixel_size_m;
  stored.scan.views = std::move(views);
  return stored;
}

/// Flats or darks, with the views' rows and columns.
Stack fit_to_views(Stack frames, const Shape& views, const char* name, const std::filesystem::path& path) {
  if (!frames) return nullptr;
  // Beside one sinogram, each row of an image is a frame.
  if (views.rows == 1 && frames->info().is_image) frames = swap_frames_and_rows(frames);
  const Shape& shape = frames->shape();
  if (shape.rows == views.rows && shape.columns == views.columns) return frames;
  throw InputError("the {} of {} are {} x {}, but its views are {} x {}; give matching ones with --{}", name,
                   path.string(), shape.rows, shape.columns, views.rows, views.columns, name);
}

std::vector<double> settle_angles(StoredScan& stored, const ScanRequest& request,
                                  const std::filesystem::path& path) {
  const Shape& shape = stored.scan.views->shape();
  if (!request.angles.empty()) stored.angles = angles_from(request.angles, shape.frames);
  if (!stored.angles) {
    stored.scan.assumptions.emplace_back(
        "The file gives no angles, so the views are taken as evenly spaced from 0 to 180 degrees, both "
        "included (--angles).");
    return resolve_angles(angles_from("0..180", shape.frames), AngleUnit::degrees, stored.scan.assumptions);
  }
  const auto count = std::ssize(stored.angles->values);
  if (count != shape.frames) {
    const bool other_axis = count == shape.rows || count == shape.columns;
    throw InputError("{} has {} views, but there are {} angles in {}; {}", path.string(), shape.frames, count,
                     stored.angles->origin,
                     other_axis ? "if another axis holds the views, say so with --order, as in y:theta:x"
                                : "give one for each view with --angles, or a range such as --angles 0:180");
  }
  return resolve_angles(*stored.angles, request.angle_unit, stored.scan.assumptions);
}

}  // namespace

std::string_view to_string(Kind kind) {
  constexpr std::array kNames{"counts", "transmission", "attenuation"};
  return kNames.at(static_cast<std::size_t>(kind));
}

Scan open_scan(const std::filesystem::path& path, const ScanRequest& request) {
  ScanRequest remaining = request;
  StoredScan stored = read_stored(path, remaining);
  Scan& scan = stored.scan;
  if (scan.views->info().is_image) scan.views = swap_frames_and_rows(scan.views);
  const Shape shape = scan.views->shape();

  if (!remaining.flats.empty()) scan.flats = open_frames(remaining.flats, Series::Role::references, scan);
  if (!remaining.darks.empty()) scan.darks = open_frames(remaining.darks, Series::Role::references, scan);
  scan.flats = fit_to_views(scan.flats, shape, "flats", path);
  scan.darks = fit_to_views(scan.darks, shape, "darks", path);
  scan.angles_radians = settle_angles(stored, remaining, path);
  if (!scan.shifts.empty() &&
      (std::ssize(scan.shifts) != shape.frames ||
       !std::ranges::all_of(scan.shifts, [](double shift) { return std::isfinite(shift); }))) {
    throw InputError("{} has {} views and {} shifts; it needs one finite shift for each view", path.string(),
                     shape.frames, scan.shifts.size());
  }
  return std::move(scan);
}

Stack open_array(const std::filesystem::path& path, const std::string& dataset) {
  Scan ignored;
  return Series::names_several(path) ? open_frames(path, Series::Role::views, ignored)
                                     : open_file(path, dataset);
}

std::vector<DatasetEntry> list_datasets(const std::filesystem::path& path) {
  if (!hdf5::is_hdf5(path))
    throw InputError("{} is not HDF5, so it has no datasets to choose from", path.string());
  const hdf5::Lock lock;
  const hdf5::File file(path);
  std::vector<DatasetEntry> entries;
  for (const std::string& name : file.arrays(1)) entries.push_back({name, file.extents(name)});
  return entries;
}

std::optional<double> metres_per(std::string_view unit) {
  std::string name = lower_case(trim(unit));
  if (name.size() > 3 && name.ends_with('s')) name.pop_back();
  if (name.ends_with("meter")) name.replace(name.size() - 2, 2, "re");
  using Entry = std::pair<std::string_view, double>;
  constexpr std::array<Entry, 16> kUnits{{{"m", 1},
                                          {"metre", 1},
                                          {"cm", 1e-2},
                                          {"centimetre", 1e-2},
                                          {"mm", 1e-3},
                                          {"millimetre", 1e-3},
                                          {"um", 1e-6},
                                          {"\u00B5m", 1e-6},
                                          {"\u03BCm", 1e-6},
                                          {"micron", 1e-6},
                                          {"micrometre", 1e-6},
                                          {"nm", 1e-9},
                                          {"nanometre", 1e-9},
                                          {"angstrom", 1e-10},
                                          {"\u00C5", 1e-10},
                                          {"pm", 1e-12}}};
  const auto* found = std::ranges::find(kUnits, name, &Entry::first);
  return found != kUnits.end() ? std::optional(found->second) : std::nullopt;
}

}  // namespace resqtomo::datasets
