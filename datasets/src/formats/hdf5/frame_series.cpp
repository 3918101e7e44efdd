// Files with a dataset for each frame, as the ALS writes them, or with a group for each view, as scanning
// microscopes do.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <fnmatch.h>

#include <algorithm>

#include "formats/hdf5/angle_search.hpp"
#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/instruments.hpp"
#include "scan/numbered_names.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// Fewer numbered images are more likely several things than one scan.
constexpr std::size_t kLeastSeriesFrames = 4;

using Names = std::vector<std::string>;

/// The datasets of one frame, in runs of names that differ only in numbers.
std::vector<NumberedRun> runs_of_frames(const File& file) {
  std::vector<std::filesystem::path> names;
  for (const Entry& array : arrays(contents(file), 2)) {
    // The ending keeps a name's last number from being taken for an extension.
    if ((array.extents.size() == 2 || array.extents.front() == 1) && !is_monitor(array.path))
      names.emplace_back(array.path + ".x");
  }
  return numbered_runs(names);
}

Names names_of(const NumberedRun& run) {
  Names names;
  for (const NumberedFile& frame : run.files)
    names.push_back(std::filesystem::path(frame.path).replace_extension());
  return names;
}

/// One of the names, cut at the first slash after the place where they begin to differ.
std::pair<std::string, std::string> split_at_counter(const Names& names, const std::string& name) {
  const auto same = std::ranges::mismatch(names.front(), names.back()).in1 - names.front().begin();
  const std::size_t end = std::min(name.find('/', same), name.size());
  return {name.substr(0, end), name.substr(end)};
}

std::string pattern_of(const Names& names) {
  const auto [group, rest] = split_at_counter(names, names.front());
  return group.substr(0, group.find_first_of("0123456789", group.rfind('/'))) + '*' + rest;
}

Stack join_datasets(const File& file, const Names& names) {
  std::vector<Stack> parts;
  for (const std::string& name : names) {
    parts.push_back(open_stack(file, name));
    if (parts.back()->shape() != parts.front()->shape())
      throw InputError("{} has another size than {}; all frames must have one size", file.describe(name),
                       names.front());
  }
  const StackInfo info = parts.front()->info();
  return join_frames(std::move(parts), info);
}

/// Nothing unless each view has one number, and they turn.
template <typename Read>
std::optional<AngleList> angle_of_each(const Names& views, const std::string& unit, const std::string& origin,
                                       Read read) try {
  std::vector<double> values;
  for (const std::string& view : views) {
    const std::vector<double> own = read(view);
    if (own.size() != 1) return std::nullopt;
    values.push_back(own.front());
  }
  AngleList angles = labelled_angles(std::move(values), unit, origin);
  return turns(angles) ? std::optional(std::move(angles)) : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

/// From an attribute of each frame or of its group, or from a number within that group.
void find_angles_of_views(const File& file, const Names& views, StoredScan& stored) {
  std::vector<AngleList> lists;
  const auto add = [&](std::optional<AngleList> list) {
    if (list && std::ranges::count(lists, list->values, &AngleList::values) == 0)
      lists.push_back(std::move(*list));
  };
  const auto group_of = [&](const std::string& view) { return split_at_counter(views, view).first; };
  for (const char* key : {"rot_angle", "rotation_angle", "angle", "theta"}) {
    add(angle_of_each(views, "", fmt::format("the attribute {}", key), [&](const std::string& view) {
      for (const std::string& owner : {view, group_of(view)}) {
        if (const auto number = parse_number(file.attribute(owner, key))) return std::vector{*number};
        if (std::vector<double> own = file.numeric_attribute(owner, key); !own.empty()) return own;
      }
      return std::vector<double>();
    }));
  }
  const std::string first = group_of(views.front());
  for (const Entry& entry : contents(file, first)) {
    const std::string inner = entry.path.substr(first.size());
    if (entry.is_group || !is_named_like_angles(inner)) continue;
    add(angle_of_each(views, unit_of(file, entry.path), entry.path,
                      [&](const std::string& view) { return file.numbers(group_of(view) + inner); }));
  }
  // NeXus's own name for it wins over those of motors.
  const auto standard = std::ranges::find_if(
      lists, [](const AngleList& list) { return list.origin.ends_with("rotation_angle"); });
  if (lists.size() > 1 && standard == lists.end()) {
    throw InputError("both {} and {} of {} could be the angles; give them with --angles", lists[0].origin,
                     lists[1].origin, file.path().string())
        .about("angles");
  }
  if (lists.empty()) return;
  stored.angles = standard != lists.end() ? *standard : lists.front();
  stored.scan.notes.assume("The angles are taken from {}, and its like in each view (--angles).",
                           stored.angles->origin);
}

void add_references(const File& file, const NumberedRun& run, Reference kind, Scan& scan) {
  const Names names = names_of(run);
  Stack& target = kind == Reference::flats ? scan.flats : scan.darks;
  if (target) {
    scan.notes.warn("{1} is also named like {0}, and is not used (--{0}).", flag_of(kind), names.front());
    return;
  }
  target = join_datasets(file, names);
  scan.notes.assume("The {0} are {1} to {2} (--{0}).", flag_of(kind), names.front(), name_of(names.back()));
  if (kind != Reference::flats) return;
  for (const double place : places_in_names(std::filesystem::path(run.pattern).stem(), names))
    scan.flat_times.push_back(place - 0.5);
}

}  // namespace

std::optional<StoredScan> read_frame_series(const File& file, const std::string& pattern,
                                            const ScanRequest& request) {
  const std::vector<NumberedRun> runs = runs_of_frames(file);
  const auto rank = [&](const NumberedRun& run) {
    const std::string first = names_of(run).front();
    const bool fits = run.files.size() >= kLeastSeriesFrames &&
                      (pattern.empty() || fnmatch(pattern.c_str(), first.c_str(), 0) == 0);
    return std::tuple(fits, !reference_named(first, {}), run.files.size());
  };
  const auto longest = std::ranges::max_element(runs, {}, rank);
  if (longest == runs.end() || !std::get<0>(rank(*longest))) return std::nullopt;
  // Numbered flats beside a stack of views are no scan.
  const auto is_longer = [&](const Entry& stack) {
    return stack.extents.front() >= std::ssize(longest->files);
  };
  if (pattern.empty() && std::ranges::any_of(arrays(contents(file), 3), is_longer)) return std::nullopt;
  Names rivals;
  for (const NumberedRun& run : runs) {
    if (rank(run) == rank(*longest)) rivals.push_back(pattern_of(names_of(run)));
  }
  if (rivals.size() > 1) {
    throw InputError("{} holds {} series of frames; name one of these with --dataset, in quotes:\n  {}",
                     file.path().string(), rivals.size(), fmt::join(rivals, "\n  "))
        .about("dataset");
  }

  const Names views = names_of(*longest);
  if (longest->restarts()) {
    throw InputError(
        "in {}, the numbers start again between {} and {}, so these may be several scans; copy one to a file "
        "of its own",
        file.path().string(), views.front(), views.back());
  }
  const bool is_stxm = file.text(split_at_counter(views, views.front()).first + "/definition") == "NXstxm";
  StoredScan stored{.scan = {.format = is_stxm ? "NXstxm" : "HDF5",
                             .views = join_datasets(file, views),
                             .pixel_size_m = raster_step(file, views.front())}};
  Scan& scan = stored.scan;
  scan.notes.assume("The views are {} to {} (--dataset).", views.front(), views.back());
  for (const NumberedRun& run : runs) {
    const std::optional<Reference> kind = reference_named(names_of(run).front(), words_of(views.front()));
    if (kind && (kind == Reference::flats ? request.flats : request.darks).empty())
      add_references(file, run, *kind, scan);
  }
  for (Stack* stack : {&scan.views, &scan.flats, &scan.darks}) {
    if (*stack && !request.order.empty()) *stack = reorder(*stack, requested_axes(request.order));
  }
  if (request.angles.empty()) find_angles_of_views(file, views, stored);
  return stored;
}

}  // namespace resqtomo::datasets::hdf5
