// Picks a file's reader, adds what the user gave, and checks that the parts of the scan fit together.
#include "resqtomo/datasets/scan.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "concerning.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/array_scan.hpp"
#include "scan/entries.hpp"
#include "scan/folder_scan.hpp"
#include "scan/numbered_names.hpp"
#include "scan/scan_log.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {
namespace {

/// What `--flats` or `--darks` names.
ArrayFile open_references(const std::filesystem::path& path, Reference kind) {
  const auto open = [&](const std::filesystem::path& name) {
    const InputFile file(name);
    const Format& format = input_format(file);
    return format.open_references != nullptr ? format.open_references(name, kind) : format.open(file);
  };
  return Series::names_several(path) ? open_series(Series::of_references(path), open) : one_stack(open(path));
}

/// The angles that IMOD and SerialEM keep beside a tilt series. Those in `.tlt` are the refined ones.
void read_tilt_file(const std::filesystem::path& path, const ScanRequest& request, StoredScan& stored) {
  const std::filesystem::path plain =
      lower_case(path.extension().string()) == ".gz" ? path.parent_path() / path.stem() : path;
  std::vector<std::filesystem::path> bases{plain.parent_path() / plain.stem(), plain};
  // IMOD adds the step that made a stack to the name of its data set.
  for (const std::string_view step : {"_ali", "_preali", "_orig", "_fixed"}) {
    if (const std::string stem = bases.front(); request.reads_metadata && stem.ends_with(step))
      bases.emplace_back(stem.substr(0, stem.size() - step.size()));
  }
  for (const char* extension : {".tlt", ".TLT", ".rawtlt", ".RAWTLT", ".mdoc"}) {
    for (std::filesystem::path list : bases) {
      if (std::error_code error; !exists(list += extension, error)) continue;
      AngleList angles = angles_from(list.string(), std::nullopt);
      // A later step may have left views out.
      if (std::ssize(angles.values) != stored.scan.views->shape().frames &&
          !list.string().starts_with(bases.front().string())) {
        stored.unused_angles = list.filename();
        continue;
      }
      stored.angles = std::move(angles);
      stored.angles->unit = stored.angles->unit.value_or(AngleUnit::degrees);
      stored.scan.files.push_back(list);
      stored.scan.notes.assume("The angles are those in {} (--angles).", list.filename().string());
      return;
    }
  }
}

StoredScan read_stored(const std::filesystem::path& path, ScanRequest& request) {
  if (Series::names_several(path)) {
    if (std::optional<StoredScan> maps = hdf5::read_maps(path, request)) return std::move(*maps);
    const std::optional<std::filesystem::path> file = lone_scan_in(path);
    if (!file) return read_acquisition(path, request);
    StoredScan stored = read_stored(*file, request);
    stored.scan.notes.assume("The scan is {}, the only one in its folder.", file->string());
    return stored;
  }
  const InputFile input(path);
  const Format& format = input_format(input);
  if (format.open_scan != nullptr) return format.open_scan(path, request);
  const ArrayFile array = open_array_file(path);
  StoredScan stored =
      array.members.empty() ? scan_of(array, path, request) : scan_of_member(array, 0, request);
  if (request.angles.empty()) read_tilt_file(path, request, stored);
  offer_angles(array.angles_degrees, "the header", request, stored);
  return stored;
}

/// Applies the views' `--order` to flats or darks from a file of their own, if they then match the detector.
Stack in_order_of_views(const Stack& frames, const std::string& order, Reference kind, Scan& scan) {
  const Axes axes = order.empty() ? Axes{} : requested_axes(order);
  const auto fits = [&](const Shape& shape) {
    return shape.rows == scan.views->shape().rows && shape.columns == scan.views->shape().columns;
  };
  if (axes == Axes{} || !fits(reorder(frames->shape(), axes))) return frames;
  if (fits(frames->shape())) {
    scan.notes.assume("The {0} fit in either order, and are taken as {1} like the views (--{0}).",
                      flag_of(kind), order);
  }
  return reorder(frames, axes);
}

/// Flats or darks, with the views' rows and columns.
Stack fit_to_views(Stack frames, const Shape& views, const char* name, const std::filesystem::path& path) {
  if (!frames) return nullptr;
  // If the scan is a single sinogram, each row of a 2-D image of flats or darks is one frame.
  if (views.rows == 1 && frames->info().is_image) frames = swap_frames_and_rows(frames);
  const Shape& shape = frames->shape();
  if (shape.rows == views.rows && shape.columns == views.columns) return frames;
  throw InputError("the {} of {} are {} x {}, but its views are {} x {}; give matching ones with --{}", name,
                   path.string(), shape.rows, shape.columns, views.rows, views.columns, name)
      .about(name);
}

/// A scan that is still being written, or was broken off, may list the angles that are yet to come.
void drop_future_angles(StoredScan& stored, const ScanRequest& request) {
  Scan& scan = stored.scan;
  const Shape& shape = scan.views->shape();
  const Index frames = std::max(shape.frames, stored.recorded_frames);
  const Index listed = stored.angles ? std::ssize(stored.angles->values) : 0;
  // A list that the user gave, or that fits another axis, is more likely a mistake.
  const bool fits_another_axis = request.order.empty() && (listed == shape.rows || listed == shape.columns);
  if (!stored.angles || !stored.may_grow || listed <= frames ||
      (!scan.is_growing && (!request.angles.empty() || fits_another_axis)))
    return;
  // The first few degrees would pass for radians.
  constexpr double kHalfTurnOrSo = 90;
  if (!stored.angles->unit &&
      std::ranges::max(stored.angles->values) - std::ranges::min(stored.angles->values) > kHalfTurnOrSo)
    stored.angles->unit = AngleUnit::degrees;
  scan.notes.warn("The scan is unfinished: it has {} of the {} frames whose angles it lists. Those are used.",
                  frames, stored.angles->values.size());
  stored.angles->values.resize(frames);
  scan.is_growing = true;
}

std::vector<double> settle_angles(StoredScan& stored, const ScanRequest& request,
                                  const std::filesystem::path& path) {
  const Shape& shape = stored.scan.views->shape();
  if (!request.angles.empty()) stored.angles = angles_from(request.angles, shape.frames);
  drop_future_angles(stored, request);
  if (!stored.angles) {
    stored.scan.angles_assumed = true;
    if (!stored.unused_angles.empty()) {
      stored.scan.notes.warn(
          "The angles have to be guessed, although {} may hold them; give them with --angles.",
          stored.unused_angles);
    }
    return resolve_angles(angles_from("0..180", shape.frames), AngleUnit::degrees, stored.scan.notes);
  }
  // One list may run through all the members of a series.
  if (std::vector<double>& values = stored.angles->values;
      stored.scan.members.count() > 1 && stored.entries.empty() &&
      std::ssize(values) == stored.scan.members.count() * shape.frames) {
    const std::vector<double> all = resolve_angles(*stored.angles, request.angle_unit, stored.scan.notes);
    return {all.begin() + request.member * shape.frames, all.begin() + (request.member + 1) * shape.frames};
  }
  if (std::vector<double>& values = stored.angles->values; std::ssize(values) == stored.recorded_frames) {
    for (Index view = 0; view < shape.frames; ++view) values[view] = values[stored.view_frames[view]];
    values.resize(shape.frames);
  }
  const auto count = std::ssize(stored.angles->values);
  if (count != shape.frames) {
    const bool other_axis = count == shape.rows || count == shape.columns;
    throw InputError("{} has {} views, but there are {} angles in {}; {}", path.string(), shape.frames, count,
                     stored.angles->origin,
                     other_axis ? "if another axis holds the views, say so with --order, as in y:theta:x"
                                : "give one for each view with --angles, as a list or a range such as 0:180")
        .about(other_axis ? "order" : "angles");
  }
  return resolve_angles(*stored.angles, request.angle_unit, stored.scan.notes);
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

  const auto given = [&](const std::string& name, Reference kind) {
    ArrayFile array = concerning(flag_of(kind), [&] { return open_references(name, kind); });
    if (kind == Reference::darks && request.reads_metadata) average_summed_darks(array);
    return in_order_of_views(adopt(array, scan), remaining.order, kind, scan);
  };
  if (!remaining.flats.empty())
    scan.flats = remaining.flats == "none" ? nullptr : given(remaining.flats, Reference::flats);
  if (!remaining.darks.empty())
    scan.darks = remaining.darks == "none" ? nullptr : given(remaining.darks, Reference::darks);
  if (!request.flats.empty()) scan.flat_times = scan.exposures = {};
  scan.flats = fit_to_views(scan.flats, shape, "flats", path);
  scan.darks = fit_to_views(scan.darks, shape, "darks", path);
  scan.angles_radians = settle_angles(stored, remaining, path);
  if (!scan.shifts.empty() &&
      (std::ssize(scan.shifts) != shape.frames ||
       !std::ranges::all_of(scan.shifts, [](double shift) { return std::isfinite(shift); }))) {
    throw InputError("{} has {} views and {} shifts; it needs one finite shift for each view", path.string(),
                     shape.frames, scan.shifts.size())
        .about("shifts");
  }
  scan.notes.append(stored.notes_of_file);
  if (!stored.entries.empty()) {
    scan.open_member = [path, request, entries = std::move(stored.entries),
                        notes = std::move(stored.notes_of_file)](Index member) {
      Scan entry = open_entry(path, request, entries, member);
      entry.notes.append(notes);
      return entry;
    };
  } else if (!scan.members.empty()) {
    scan.open_member = [path, request](Index member) {
      ScanRequest own = request;
      own.member = member;
      return open_scan(path, own);
    };
  }
  return std::move(scan);
}

Stack open_array(const std::filesystem::path& path, const std::string& dataset) {
  return one_stack(Series::names_several(path) ? open_series(Series::of_views(path))
                                               : open_array_file(path, dataset))
      .stack;
}

Volumes open_volumes(const std::filesystem::path& path) {
  if (Series::names_several(path)) return {open_array(path)};
  ArrayFile array = open_array_file(path);
  return {std::move(array.stack), std::move(array.members)};
}

std::vector<std::filesystem::path> files_behind(const std::filesystem::path& path) try {
  // A larger file holds its own samples, and opening it may mean unpacking them.
  constexpr std::uintmax_t kLargestHeader = 1 << 16;
  if (Series::names_several(path)) {
    const std::optional<std::filesystem::path> file = lone_scan_in(path);
    return file ? std::vector{*file} : Series::of_references(path).files();
  }
  if (hdf5::is_hdf5(path)) return hdf5::linked_files(path);
  std::error_code error;
  return file_size(path, error) <= kLargestHeader ? open_array_file(path).files
                                                  : std::vector<std::filesystem::path>();
} catch (const InputError&) {
  return {};
}

std::optional<FoundSeries> series_around(const std::filesystem::path& file) try {
  constexpr Index kLeastViews = 8;
  constexpr Index kViewsPerReference = 4;  // A run that is this much shorter is taken for flats or darks.
  if (Series::names_several(file) || !input_format(InputFile(file)).forms_series ||
      open_array(file)->shape().frames > 1)
    return std::nullopt;
  const std::filesystem::path folder = absolute(file).parent_path();
  const auto is_this = [&](const NumberedFile& other) { return other.path.filename() == file.filename(); };
  Index own = 0;
  Index longest = 0;
  Index as_long = 0;
  std::string glob;
  for (const NumberedRun& run : numbered_runs(series_files_in(folder))) {
    const auto count = std::ssize(run.files);
    as_long = count > longest ? 1 : as_long + (count == longest ? 1 : 0);
    longest = std::max(longest, count);
    if (std::ranges::none_of(run.files, is_this)) continue;
    own = count;
    const std::string first = run.files.front().path.filename();
    const std::string last = run.files.back().path.filename();
    glob.assign(first.begin(), std::ranges::mismatch(first, last).in1);
    glob.erase(glob.find_last_not_of("0123456789") + 1);
    glob += '*' + file.extension().string();
  }
  if (longest < kLeastViews) return std::nullopt;
  if ((own == longest && as_long == 1) || own * kViewsPerReference <= longest)
    return FoundSeries{folder, longest};
  return own >= kLeastViews ? std::optional(FoundSeries{folder / glob, own}) : std::nullopt;
} catch (const InputError&) {
  return std::nullopt;
}

bool is_store(const std::filesystem::path& path) {
  std::error_code error;
  return is_directory(path, error) && !Series::names_several(path);
}

std::vector<DatasetEntry> list_datasets(const std::filesystem::path& path) {
  const auto has_datasets = [](const Format& format) { return format.list_datasets != nullptr; };
  if (const Format* format = find_input_format(InputFile(path)); format != nullptr && has_datasets(*format))
    return format->list_datasets(path);
  throw InputError("{} is not {}, so it has no datasets to choose from", path.string(),
                   format_names(has_datasets));
}

std::optional<double> metres_per(std::string_view unit) {
  std::string name = lower_case(trim(unit));
  if (name.size() > 3 && name.ends_with('s')) name.pop_back();  // A plural; "ms" and "nms" are not.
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
