// NeXus NXstxm, in which a scanning X-ray microscope keeps its images.
#include <cmath>

#include "formats/hdf5/angle_search.hpp"
#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"

namespace resqtomo::datasets::hdf5 {

std::optional<double> raster_step(const File& file, const std::string& data) {
  const std::string places = parent_of(data) + "/sample_x";
  if (file.extents(places).size() != 1) return std::nullopt;
  const std::vector<double> x = file.numbers(places);
  const double step = std::abs(x.back() - x.front()) / static_cast<double>(x.size() - 1) *
                      metres_per(unit_of(file, places)).value_or(0);
  return step > 0 ? std::optional(step) : std::nullopt;
}

std::optional<StoredScan> read_nxstxm(const File& file, const ScanRequest& request) {
  std::vector<std::string> entries;
  for (const Entry& entry : contents(file, "/", 1)) {
    if (file.text(entry.path + "/definition") == "NXstxm") entries.push_back(entry.path);
  }
  if (entries.size() != 1) return std::nullopt;
  const std::string& entry = entries.front();
  std::vector<Entry> stacks = arrays(contents(file, entry), 3);
  std::erase_if(stacks, [](const Entry& array) { return is_monitor(array.path); });
  const std::string usual = entry + '/' + file.attribute(entry, "default") + "/data";
  if (stacks.size() != 1 && file.extents(usual).size() != 3)
    ask_for_dataset(file, fmt::format("cannot tell which detector of {} to read", file.path().string()));
  const std::string data = stacks.size() == 1 ? stacks.front().path : usual;

  const Axes axes = request.order.empty() ? Axes{} : requested_axes(request.order);
  StoredScan stored{.scan = {.format = "NXstxm",
                             .views = open_stack(file, data, axes),
                             .pixel_size_m = raster_step(file, data)}};
  if (!request.angles.empty()) return stored;
  stored.angles = search_angles(file, entry, stored);
  if (stored.angles) return stored;
  throw InputError(
      "{} records no rotation, so its images may be of several energies; if they are views, give --angles",
      file.describe(data))
      .about("angles");
}

}  // namespace resqtomo::datasets::hdf5
