// Decides which layout an HDF5 file has, and reads what all layouts store alike.
#include <cmath>

#include "hdf5/array.hpp"
#include "hdf5/formats.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

std::string choose_array(const File& file, const std::string& requested) {
  if (!requested.empty()) return requested.starts_with('/') ? requested : '/' + requested;
  if (file.has("/exchange/data")) return "/exchange/data";
  const std::vector<std::string> names = file.arrays();
  if (names.size() == 1) return names.front();
  throw InputError("cannot tell which array of {} to read; {}", file.path().string(), list_arrays(file));
}

}  // namespace

bool is_hdf5(const std::filesystem::path& path) {
  const Lock lock;
  return H5Fis_hdf5(path.c_str()) > 0;
}

AngleList read_angles(const File& file, const std::string& name) {
  std::string unit = file.attribute(name, "units");
  if (unit.empty()) unit = file.attribute(name, "unit");
  return {.values = file.numbers(name), .unit = angle_unit_in(unit), .origin = file.describe(name)};
}

std::optional<double> read_length(const File& file, const std::string& name,
                                  const std::string& default_unit) {
  if (!file.has(name)) return std::nullopt;
  const std::string unit = file.attribute(name, "units");
  try {
    const double length =
        file.numbers(name).front() * metres_per(unit.empty() ? default_unit : unit).value_or(0);
    return std::isfinite(length) && length > 0 ? std::optional(length) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;  // The scan is usable without it, and `info` shows that it is unknown.
  }
}

StoredScan read_scan(const std::filesystem::path& path, ScanRequest& request) {
  const Lock lock;
  const File file(path);
  const auto inside = [&](const std::string& name) {
    std::error_code error;
    return !name.empty() && !std::filesystem::exists(name, error) && file.has(name);
  };
  if (!file.attribute("/", "resqtomo_volume_version").empty() && request.dataset.empty()) {
    throw InputError("{} is a reconstructed volume, not a scan; give the raw scan", path.string());
  }
  StoredScan stored = read_data_exchange(file, choose_array(file, request.dataset), request);
  if (inside(request.flats)) stored.scan.flats = open_stack(file, std::exchange(request.flats, {}));
  if (inside(request.darks)) stored.scan.darks = open_stack(file, std::exchange(request.darks, {}));
  if (inside(request.angles)) stored.angles = read_angles(file, std::exchange(request.angles, {}));
  return stored;
}

Stack read_array(const std::filesystem::path& path, const std::string& dataset) {
  const Lock lock;
  const File file(path);
  return open_stack(file, choose_array(file, dataset));
}

}  // namespace resqtomo::datasets::hdf5
