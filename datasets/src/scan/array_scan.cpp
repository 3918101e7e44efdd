#include "scan/array_scan.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "stacks/four_axes.hpp"

namespace resqtomo::datasets {

ArrayFile open_series(const Series& series,
                      const std::function<ArrayFile(const std::filesystem::path&)>& open) {
  ArrayFile all{.notes = series.notes()};
  if (!series.others().empty()) all.notes.assume("{}", series.describe_others());
  all.stack = series.open([&](const std::filesystem::path& file) {
    const ArrayFile one = one_stack(open(file));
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

Index listed_angles(const ScanRequest& request, Index otherwise) {
  std::error_code error;
  return std::filesystem::is_regular_file(request.angles, error)
             ? std::ssize(angles_from(request.angles, std::nullopt).values)
             : otherwise;
}

void require_member(const Members& members, const ScanRequest& request) {
  if (request.member >= 0 && request.member < members.count()) return;
  throw InputError("there is no {} {}; the scan has {}", members.noun(), request.member, members.count());
}

StoredScan scan_of_member(const ArrayFile& array, Index angles, ScanRequest& request) {
  if (array.format == "TIFF")
    throw InputError("{} is a reconstructed series, not a scan; give the raw scan",
                     array.files.front().string());
  StoredScan stored{.scan = {.format = array.format, .views = nullptr}};
  Scan& scan = stored.scan;
  const Shape shape = adopt(array, scan)->shape();
  const Index outer = array.members.count();
  const std::array extents{outer, shape.frames / outer, shape.rows, shape.columns};
  const FourAxes axes = settle_four_axes(extents, std::exchange(request.order, {}), "",
                                         listed_angles(request, angles), scan.notes);
  scan.members = Members::numbered(axes.kind, extents.at(axes.member));
  require_member(scan.members, request);
  scan.views = member_of(array.stack, outer, axes, request.member);
  scan.pixel_size_m = scan.views->info().pixel_size_m;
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
