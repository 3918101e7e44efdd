// Arrays of four dimensions: a scan for each frame of a time series, or for each element or energy.
#include <algorithm>
#include <utility>

#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/array_scan.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// NSLS-II keeps the fitted elements here, and their angles in /exchange.
constexpr const char* kFittedElements = "/reconstruction/fitting/data";

std::string angles_of(const File& file, const std::string& data) {
  const std::string entry = data.substr(0, data.find('/', 1));
  for (const std::string& name :
       {parent_of(data) + "/theta", parent_of(data) + "/rotation_angle", parent_of(data) + "/angles",
        entry + "/sample/rotation_angle", entry + "/data/rotation_angle", std::string("/exchange/theta")}) {
    if (!file.extents(name).empty()) return name;
  }
  return {};
}

/// A table has a line, or a column, of angles for each member. The result runs through the members in turn.
AngleList in_order_of_members(const File& file, const std::string& name, Index views, Index members,
                              bool members_last) {
  AngleList angles = read_angles(file, name);
  if (file.extents(name) != std::vector{views, members} || (views == members && !members_last)) return angles;
  const std::vector<double> table = angles.values;
  for (Index i = 0; i < views * members; ++i) angles.values[i] = table[i % views * members + i / views];
  return angles;
}

std::string labels_of(const File& file, const std::string& data) {
  if (data == kFittedElements) return "theta:element:y:x";
  const std::string own = file.attribute(data, "axes");
  return own.empty() ? file.attribute(parent_of(data).empty() ? "/" : parent_of(data), "axes") : own;
}

/// Names the channels by the list beside the array that has one entry for each. Returns whether they are
/// elements.
bool name_channels(const File& file, const std::string& data, const std::string& label, Members& members) {
  for (const std::string& list :
       std::initializer_list<std::string>{label, "elements", "PeakElements", "channel_names", "energy",
                                          "energies", "wavelength", "wavelengths"}) {
    const std::string name = parent_of(data) + '/' + list;
    if (list.empty() || file.extents(name) != std::vector{members.count()}) continue;
    const bool is_text = !is_numeric(file.open_dataset(name));
    std::vector<std::string> names = is_text ? file.texts(name) : std::vector<std::string>();
    for (const double value : is_text ? std::vector<double>() : file.numbers(name))
      names.push_back(fmt::format("{:g} {}", value, unit_of(file, name)));
    if (names.size() != members.names.size()) continue;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (!trim(names[i]).empty()) members.names[i] = trim(names[i]);
    }
    return is_text;
  }
  return false;
}

/// Flats or darks for all members, or with the array's own four axes.
Stack references_of_member(const File& file, const std::string& name, const FourAxes& axes,
                           const ScanRequest& request, Index members) {
  const std::vector<Index> extents = file.extents(name);
  if (extents.size() != 4)
    return extents.empty()
               ? nullptr
               : exchange_references(file, name.ends_with("white") ? Reference::flats : Reference::darks);
  if (extents[axes.member] == members) return open_stack(file, name, axes, request.member);
  throw InputError("{} has frames for {} scans, but there are {}; name others with --flats and --darks",
                   file.describe(name), extents[axes.member], members);
}

}  // namespace

std::string find_four_axes(const File& file, const std::string& name) {
  const auto has_four_axes = [&](const std::string& path) { return file.extents(path).size() == 4; };
  if (!name.empty() && !file.is_group(name)) return has_four_axes(name) ? name : "";
  if (name.empty() && has_four_axes(kFittedElements)) return kFittedElements;
  if (name.empty() && file.has("/exchange/data"))
    return has_four_axes("/exchange/data") ? "/exchange/data" : "";
  const std::vector<Entry> found = arrays(contents(file, name), 3);
  const auto is_series = [](const Entry& array) {
    return array.extents.size() == 4 && !is_monitor(array.path);
  };
  const auto is_scan = [](const Entry& array) {
    return array.extents.size() == 3 && name_of(array.path) == "data";
  };
  if (std::ranges::count_if(found, is_series) != 1 || std::ranges::any_of(found, is_scan)) return {};
  return std::ranges::find_if(found, is_series)->path;
}

StoredScan read_series(const File& file, const std::string& data, ScanRequest& request) {
  const bool is_exchange = data == "/exchange/data";
  StoredScan stored{.scan = {.format = is_exchange ? "Data Exchange" : "HDF5", .views = nullptr}};
  Scan& scan = stored.scan;
  const std::vector<Index> extents = file.extents(data);
  const std::string angles = request.angles.empty() ? angles_of(file, data) : "";
  const std::string labels = labels_of(file, data);
  // A table of angles for (theta, y, x, scan) has the first and the last extent.
  const std::vector<Index> listed = angles.empty() ? std::vector<Index>{0} : file.extents(angles);
  const Index views = listed == std::vector{extents[0], extents[3]} ? listed.front() : listed.back();
  const FourAxes axes = settle_four_axes(extents, std::exchange(request.order, {}), labels,
                                         listed_angles(request, views), scan.notes);

  require_usable({extents[axes.member], 1, 1}, file.describe(data));
  scan.members = Members::numbered(axes.kind, extents[axes.member]);
  require_member(scan.members, request);
  scan.views = open_stack(file, data, axes, request.member);
  const std::vector<std::string_view> named = split(labels, ":,");
  if (axes.kind == Members::Kind::channels &&
      name_channels(file, data, named.size() == 4 ? std::string(named[axes.member]) : "", scan.members)) {
    scan.stated_kind = Kind::attenuation;  // Fluorescence adds up along a ray, as attenuation does.
  }
  if (!angles.empty()) {
    stored.angles = in_order_of_members(file, angles, extents[axes.view()], scan.members.count(),
                                        axes.member > axes.view());
  }
  if (!is_exchange) {
    apply_nexus(file, data, extents[axes.view()], request, stored);
    return stored;
  }
  if (request.flats.empty())
    scan.flats = references_of_member(file, data + "_white", axes, request, scan.members.count());
  if (request.darks.empty())
    scan.darks = references_of_member(file, data + "_dark", axes, request, scan.members.count());
  read_instrument(file, scan);
  return stored;
}

}  // namespace resqtomo::datasets::hdf5
