// NeXus NXtomo, and NeXus that has its image keys in other places. One array holds views, flats and darks.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "formats/hdf5/angle_search.hpp"
#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/error.hpp"
#include "scan/array_scan.hpp"
#include "scan/numbered_names.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

enum Key { kAlignment = -1, kView = 0, kFlat = 1, kDark = 2, kInvalid = 3 };

/// Where one scan lies. `entry` is empty for the file's root, and `keys` if there are none.
struct Place {
  std::string entry;
  std::string data;
  std::string keys{};
  bool is_nxtomo = false;  ///< The entry declares that it follows NXtomo.
};

bool says_nxtomo(const File& file, const std::string& group) {
  return file.text(group + "/definition") == "NXtomo" ||
         file.attribute(group.empty() ? "/" : group, "definition") == "NXtomo";
}

std::string first_present(const File& file, std::initializer_list<std::string> names) {
  const auto* found = std::ranges::find_if(names, [&](const std::string& name) { return file.has(name); });
  return found != names.end() ? *found : std::string();
}

/// The entry and the keys that belong to an array of frames.
Place place_of(const File& file, const std::string& data, std::optional<Index> frames = {}) {
  Place place{.entry = data.substr(0, data.find('/', 1)), .data = data};
  if (place.entry == data) place.entry.clear();
  std::string group = data;
  // NXtomo has the frames three levels below the entry (instrument/detector/data); some files add one more.
  constexpr int kLevelsToEntry = 4;
  for (int level = 0; level < kLevelsToEntry && !group.empty() && !place.is_nxtomo; ++level) {
    group = parent_of(group);
    place.is_nxtomo = says_nxtomo(file, group);
    if (place.is_nxtomo) place.entry = group;
  }
  const std::vector<Index> extents = file.extents(data);
  if (extents.size() == 2) return place;
  place.keys = first_present(file, {parent_of(data) + "/image_key"});
  if (place.keys.empty() && place.is_nxtomo)
    place.keys = first_present(file, {place.entry + "/instrument/detector/image_key"});
  if (!place.keys.empty() || extents.empty()) return place;
  // Search the entry for keys of the right length. If several detectors have some, prefer those that stand
  // beside a link to these very frames.
  const std::vector<Entry> all = contents(file, place.entry);
  const auto identity = [&](const std::string& path) {
    const auto found = std::ranges::find(all, path, &Entry::path);
    return found != all.end() ? found->identity : path;
  };
  for (const Entry& list : all) {
    if (name_of(list.path) != "image_key" || list.extents != std::vector{frames.value_or(extents.front())})
      continue;
    if (place.keys.empty() || identity(parent_of(list.path) + "/data") == identity(data))
      place.keys = list.path;
  }
  return place;
}

/// The frames of each NXtomo entry or subentry in a group, which may itself be one.
std::vector<std::string> declared_scans(const File& file, const std::string& group) {
  constexpr int kSubentryDepth = 2;  // An entry is a child of the root, and a subentry a child of an entry.
  std::vector<Entry> groups = contents(file, group, kSubentryDepth);
  groups.insert(groups.begin(), {.path = group, .identity = {}, .is_group = true});
  std::vector<std::string> scans;
  std::set<std::string> seen;
  for (const Entry& entry : groups) {
    if (!entry.is_group || !says_nxtomo(file, entry.path) || !seen.insert(entry.identity).second) continue;
    const std::string data =
        first_present(file, {entry.path + "/instrument/detector/data", entry.path + "/data/data"});
    if (!data.empty()) scans.push_back(data);
  }
  return scans;
}

/// The arrays in a group that have a list of image keys beside them. If there are none, the arrays that have
/// as many frames as some such list has keys.
std::vector<std::string> keyed_scans(const File& file, const std::string& group) {
  const std::vector<Entry> all = contents(file, group);
  std::set<std::string> scans;
  std::set<std::string> seen;
  std::vector<std::string> dangling;
  std::set<Index> lengths;
  for (const Entry& keys : all) {
    if (name_of(keys.path) != "image_key" || keys.extents.size() != 1) continue;
    lengths.insert(keys.extents.front());
    const std::string data = parent_of(keys.path) + "/data";
    const auto found = std::ranges::find(all, data, &Entry::path);
    if (found == all.end() && file.has(data)) dangling.push_back(data);
    if (found != all.end() && found->extents.size() == 3 && seen.insert(found->identity).second)
      scans.insert(data);
  }
  if (!scans.empty()) return {scans.begin(), scans.end()};
  if (!dangling.empty()) return dangling;  // So that the link is reported.
  for (const Entry& array : arrays(all, 3)) {
    if (lengths.contains(array.extents.front())) scans.insert(array.path);
  }
  return {scans.begin(), scans.end()};
}

std::string standard_angles(const File& file, const Place& place) {
  return first_present(file, {place.entry + "/sample/rotation_angle", place.entry + "/data/rotation_angle",
                              parent_of(place.data) + "/rotation_angle"});
}

[[noreturn]] void refuse_scans(const File& file, const std::vector<std::string>& scans,
                               const char* why = "") {
  throw InputError("{} holds {} scans{}; name one of these with --dataset:\n  {}", file.path().string(),
                   scans.size(), why, fmt::join(scans, "\n  "))
      .about("dataset");
}

std::optional<Place> find_scan(const File& file, const std::string& name) {
  if (!name.empty() && !file.is_group(name)) {
    Place place = place_of(file, name);
    if (!place.is_nxtomo && place.keys.empty() && standard_angles(file, place).empty()) return std::nullopt;
    return place;
  }
  const std::string group = name == "/" ? "" : name;
  std::vector<std::string> scans = declared_scans(file, group);
  if (scans.empty()) scans = keyed_scans(file, group);
  if (scans.size() <= 1) return scans.empty() ? std::nullopt : std::optional(place_of(file, scans.front()));
  refuse_scans(file, scans);
}

std::vector<double> read_keys(const File& file, const Place& place, Index frames) {
  const auto read = [&](const std::string& name) {
    std::vector<double> keys = file.numbers(name);
    // The keys of a scan that is still being written may run ahead of its frames.
    if (std::ssize(keys) > frames && file.may_grow(place.data)) keys.resize(frames);
    if (std::ssize(keys) != frames) {
      throw InputError(
          "{} has {} keys, but {} has {} frames; the scan may have been cut short, so trim both to "
          "one length",
          file.describe(name), keys.size(), place.data, frames);
    }
    for (const double key : keys) {
      if (key >= double{kAlignment} && key <= double{kInvalid} && key == std::floor(key)) continue;
      throw InputError("{} holds the key {}; correct it to 0 (view), 1 (flat), 2 (dark) or 3 (invalid)",
                       file.describe(name), key);
    }
    return keys;
  };
  std::vector<double> keys = read(place.keys);
  if (file.has(place.keys + "_control")) {
    std::ranges::transform(keys, read(place.keys + "_control"), keys.begin(),
                           [](double key, double control) { return control < 0 ? control : key; });
  }
  return keys;
}

/// Returns the places of the flats among the frames.
std::vector<Index> sort_frames(const File& file, const Place& place, StoredScan& stored) {
  Scan& scan = stored.scan;
  const Stack frames = scan.views;
  stored.recorded_frames = frames->shape().frames;
  const std::vector<double> keys = read_keys(file, place, stored.recorded_frames);
  std::vector<Index> flats;
  std::vector<Index> darks;
  for (Index frame = 0; frame < stored.recorded_frames; ++frame) {
    const auto key = static_cast<Key>(keys[frame]);
    if (key == kView) stored.view_frames.push_back(frame);
    if (key == kDark) darks.push_back(frame);
    if (key != kFlat) continue;
    flats.push_back(frame);
    scan.flat_times.push_back(static_cast<double>(stored.view_frames.size()) - 0.5);
  }
  if (stored.view_frames.empty()) {
    throw InputError(
        "{} marks no frame as a view (key 0); this is a file of flats or darks, so give the scan",
        file.describe(place.keys));
  }
  if (const auto dropped = keys.size() - stored.view_frames.size() - flats.size() - darks.size()) {
    scan.notes.assume("{} frames are marked as invalid or as alignment, and are left out.", dropped);
  }
  scan.views = select_frames(frames, stored.view_frames);
  if (!flats.empty()) scan.flats = select_frames(frames, flats);
  if (!darks.empty()) scan.darks = select_frames(frames, std::move(darks));
  return flats;
}

void read_pixel_size(const File& file, const Place& place, Scan& scan) {
  const std::string sample = place.entry + "/sample";
  for (const std::string& group : {sample, parent_of(place.data), place.entry + "/instrument/detector"}) {
    scan.pixel_size_m = read_length(file, group + "/x_pixel_size");
    if (!scan.pixel_size_m) continue;
    if (group != sample) {
      scan.notes.assume("The pixel size is that of {}/x_pixel_size, with no magnification (--pixel-size).",
                        group);
    }
    warn_unless_square(file, group + "/y_pixel_size", scan);
    return;
  }
}

StoredScan read_place(const File& file, const Place& place, const ScanRequest& request) {
  StoredScan stored{
      .scan = {.format = place.is_nxtomo ? "NXtomo" : "NeXus",
               .views = open_stack(file, place.data,
                                   request.order.empty() ? Axes{} : requested_axes(request.order))}};
  Scan& scan = stored.scan;
  stored.may_grow = file.may_grow(place.data);
  std::vector<Index> flat_frames;
  if (place.keys.empty()) {
    scan.notes.assume("There are no image keys, so every frame is taken as a view (--views).");
  } else {
    if (!place.is_nxtomo) {
      scan.notes.assume(
          "The file is not NXtomo; the frames are taken from {} and their keys from {} (--dataset).",
          place.data, place.keys);
    }
    flat_frames = sort_frames(file, place, stored);
  }
  if (request.angles.empty()) {
    const std::string standard = standard_angles(file, place);
    stored.angles = standard.empty() ? search_angles(file, place.entry, stored) : read_angles(file, standard);
  }
  read_pixel_size(file, place, scan);
  if (request.reads_metadata) apply_nexus_geometry(file, place.entry, place.data, flat_frames, stored);
  return stored;
}

/// How many frames of an entry have this key. Without keys, all are views.
Index count_frames(const File& file, const Place& place, Key key) {
  const Index frames = file.extents(place.data).front();
  if (place.keys.empty()) return key == kView ? frames : 0;
  return std::ranges::count(read_keys(file, place, frames), static_cast<double>(key));
}

/// Whether the entry records one angle for all its views, as one does that was taken to position the sample.
bool stands_still(const File& file, const Place& place) {
  const std::string name = standard_angles(file, place);
  if (name.empty()) return false;
  const std::vector<double> angles = file.numbers(name);
  const std::vector<double> keys = place.keys.empty() ? std::vector<double>() : file.numbers(place.keys);
  std::set<double> of_views;
  for (std::size_t i = 0; i < angles.size(); ++i) {
    if (keys.size() != angles.size() || keys[i] == double{kView}) of_views.insert(angles[i]);
  }
  return of_views.size() == 1;
}

/// Takes the entries that stand still out of the list, unless all do, and returns them.
std::vector<std::string> take_still_entries(const File& file, std::vector<std::string>& entries) {
  const auto turning = std::ranges::stable_partition(
      entries, [&](const std::string& data) { return stands_still(file, place_of(file, data)); });
  if (turning.empty()) return {};
  std::vector<std::string> still(entries.begin(), turning.begin());
  entries.erase(entries.begin(), turning.begin());
  return still;
}

/// Entries whose names differ only in a number are the frames of a time series, or are at several heights.
StoredScan read_entries(const File& file, std::vector<std::string> entries, const ScanRequest& request) {
  std::vector<std::filesystem::path> names;
  // The ending keeps a name's last number from being taken for an extension.
  for (const std::string& data : entries) names.emplace_back(data + ".x");
  const std::vector<NumberedRun> runs = numbered_runs(names);
  if (runs.size() != 1) refuse_scans(file, entries);
  std::ranges::transform(runs.front().files, entries.begin(),
                         [](NumberedFile entry) { return entry.path.replace_extension().string(); });
  Members members = Members::numbered(Members::Kind::frames, std::ssize(entries));
  require_member(members, request);
  StoredScan stored = read_place(file, place_of(file, entries[request.member]), request);
  const Scan& own = stored.scan;
  const Shape detector = open_stack(file, entries[request.member])->shape();
  constexpr double kUsualPixel = 1e-6;
  constexpr double kSamePixel = 0.002;
  for (const std::string& data : entries) {
    const Shape shape = open_stack(file, data)->shape();  // That also notes its files.
    if (shape.rows != detector.rows || shape.columns != detector.columns)
      refuse_scans(file, entries, " of different sizes");
    const Place place = place_of(file, data);
    Scan other{.format = {}, .views = nullptr};
    read_pixel_size(file, place, other);
    if (std::abs(other.pixel_size_m.value_or(0) - own.pixel_size_m.value_or(0)) >
        kSamePixel * own.pixel_size_m.value_or(0))
      refuse_scans(file, entries, " with different pixels");
    stored.entries.push_back({data, count_frames(file, place, kView), count_frames(file, place, kFlat) > 0,
                              count_frames(file, place, kDark) > 0});
    const std::optional<double> height = nexus_height(file, place.entry);
    if (height && own.height_m && std::abs(*height - *own.height_m) > own.pixel_size_m.value_or(kUsualPixel))
      members.kind = Members::Kind::heights;
  }
  stored.scan.members = std::move(members);
  return stored;
}

}  // namespace

Stack nexus_references(const File& file, Reference kind) {
  const std::optional<Place> place = find_scan(file, {});
  if (!place) return nullptr;
  Stack frames = open_stack(file, place->data);
  if (place->keys.empty()) return frames;
  const std::vector<double> keys = read_keys(file, *place, frames->shape().frames);
  std::vector<Index> chosen;
  for (Index frame = 0; frame < std::ssize(keys); ++frame) {
    if (static_cast<Key>(keys[frame]) == (kind == Reference::flats ? kFlat : kDark)) chosen.push_back(frame);
  }
  if (!chosen.empty()) return select_frames(frames, std::move(chosen));
  // Flats or darks that were taken as a scan of their own are marked as its views.
  if (std::ranges::count(keys, double{kView}) == std::ssize(keys)) return frames;
  throw InputError("{0} marks no frames as {1}; name a file that holds some with --{1}",
                   file.describe(place->keys), flag_of(kind));
}

std::optional<StoredScan> read_nexus(const File& file, const std::string& name, const ScanRequest& request) {
  if (std::vector<std::string> entries = name.empty() ? declared_scans(file, "") : std::vector<std::string>();
      entries.size() > 1) {
    const std::vector<std::string> still =
        request.angles.empty() ? take_still_entries(file, entries) : std::vector<std::string>();
    StoredScan stored = entries.size() > 1 ? read_entries(file, std::move(entries), request)
                                           : read_place(file, place_of(file, entries.front()), request);
    if (!still.empty()) {
      stored.notes_of_file.warn(
          "The sample does not turn in {}, so that is left out, with its flats and darks (--dataset).",
          fmt::format("{}", fmt::join(still, ", ")));
    }
    return stored;
  }
  const std::optional<Place> place = find_scan(file, name);
  return place ? std::optional(read_place(file, *place, request)) : std::nullopt;
}

void apply_nexus(const File& file, const std::string& data, Index frames, const ScanRequest& request,
                 StoredScan& stored) {
  const Place place = place_of(file, data, frames);
  const std::vector<Index> flats =
      place.keys.empty() ? std::vector<Index>() : sort_frames(file, place, stored);
  read_pixel_size(file, place, stored.scan);
  if (request.reads_metadata) apply_nexus_geometry(file, place.entry, data, flats, stored);
}

}  // namespace resqtomo::datasets::hdf5
