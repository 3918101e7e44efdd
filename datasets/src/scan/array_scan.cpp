#include "scan/array_scan.hpp"

#include <algorithm>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {

ArrayFile open_series(const Series& series,
                      const std::function<ArrayFile(const std::filesystem::path&)>& open) {
  ArrayFile all{.notes = series.notes()};
  if (!series.others().empty()) all.notes.assume("{}", series.describe_others());
  all.stack = series.open([&](const std::filesystem::path& file) {
    const ArrayFile one = open(file);
    all.format = one.format;
    all.files.insert(all.files.end(), one.files.begin(), one.files.end());
    all.angles_degrees.insert(all.angles_degrees.end(), one.angles_degrees.begin(), one.angles_degrees.end());
    return one.stack;
  });
  return all;
}

ArrayFile open_series(const Series& series) {
  return open_series(series, [](const auto& file) { return open_array_file(file); });
}

Stack adopt(const ArrayFile& array, Scan& scan) {
  scan.files.insert(scan.files.end(), array.files.begin(), array.files.end());
  scan.notes.append(array.notes);
  return array.stack;
}

StoredScan scan_of(const ArrayFile& array, const std::filesystem::path& path, const ScanRequest& request) {
  if (!request.dataset.empty())
    throw InputError("{} is {}, which has no datasets; leave --dataset out", path.string(), array.format);
  StoredScan stored{
      .scan = {.format = array.format, .views = nullptr, .flats = array.flats, .darks = array.darks}};
  Stack views = adopt(array, stored.scan);
  if (!request.order.empty()) views = reorder(views, requested_axes(request.order));
  stored.scan.pixel_size_m = views->info().pixel_size_m;
  stored.scan.views = std::move(views);
  return stored;
}

void offer_angles(const std::vector<double>& degrees, const std::string& origin, const ScanRequest& request,
                  StoredScan& stored) {
  if (stored.angles || !request.angles.empty() || !request.reads_metadata || degrees.empty() ||
      std::ranges::min(degrees) == std::ranges::max(degrees))
    return;
  if (std::ssize(degrees) != stored.scan.views->shape().frames &&
      std::ssize(degrees) != stored.recorded_frames) {
    stored.unused_angles = origin;
    return;
  }
  stored.angles = {degrees, AngleUnit::degrees, origin};
  stored.scan.notes.assume("The angles are those in {} (--angles).", origin);
}

}  // namespace resqtomo::datasets
