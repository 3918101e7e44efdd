// Fluorescence as MAPS writes it at the APS: one file for each angle, with a map of each element.
#include <algorithm>

#include "formats/hdf5/array.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "formats/registry.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/acquisition.hpp"
#include "scan/array_scan.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

constexpr const char* kMaps = "/MAPS/XRF_fits";
constexpr const char* kMapNames = "/MAPS/channel_names";
constexpr const char* kMapAngle = "/MAPS/theta";

/// The files of a glob, or the HDF5 files of a folder, if they are those of MAPS.
std::optional<Series> maps_in(const std::filesystem::path& path) {
  std::vector<std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    if (has_extension(entry.path(), {".h5"})) files.push_back(entry.path());
  }
  if (error) files = Series::of_references(path).files();
  const auto first = std::ranges::find_if(files, [](const auto& file) { return !is_own_volume(file); });
  if (files.size() < 2 || first == files.end() || !is_hdf5(*first) || !File(*first).has(kMaps))
    return std::nullopt;
  return Series::of_views(error ? path : path / "*.h5");
}

}  // namespace

std::optional<StoredScan> read_maps(const std::filesystem::path& path, const ScanRequest& request) {
  const Lock lock;
  const std::optional<Series> series = maps_in(path);
  if (!series) return std::nullopt;
  StoredScan stored{
      .scan = {
          .format = "MAPS", .views = nullptr, .stated_kind = Kind::attenuation, .notes = series->notes()}};
  Scan& scan = stored.scan;
  std::vector<double> degrees;
  scan.views = series->open([&](const std::filesystem::path& name) {
    const File file(name);
    const Stack maps = open_stack(file, kMaps);
    Members own{Members::Kind::channels, file.texts(kMapNames)};
    for (std::string& element : own.names) element = trim(element);
    if (scan.members.empty()) scan.members = own;
    if (own != scan.members || std::ssize(own.names) != maps->shape().frames) {
      throw InputError("{} does not name the elements of {} and its own maps; fit all angles alike",
                       file.describe(kMapNames), series->files().front().string());
    }
    require_member(own, request);
    std::ranges::copy(file.files(), std::back_inserter(scan.files));
    if (file.has(kMapAngle)) degrees.push_back(file.numbers(kMapAngle).front());
    return select_frames(maps, {request.member});
  });
  if (!request.order.empty()) scan.views = reorder(scan.views, requested_axes(request.order));
  if (request.angles.empty()) find_angles(*series, stored);
  if (stored.angles) {
    scan.files.emplace_back(stored.angles->origin);
    scan.notes.assume("The angles are those in {} (--angles).", stored.angles->origin);
  }
  offer_angles(degrees, kMapAngle, request, stored);
  offer_angles(series->angles_degrees(), "the files' names", request, stored);
  return stored;
}

}  // namespace resqtomo::datasets::hdf5
