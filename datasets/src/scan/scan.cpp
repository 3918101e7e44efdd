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
#include "scan/acquisition.hpp"
#include "scan/numbered_names.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {
namespace {

/// The frames of all the files of a series.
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

/// The views in a folder or glob.
Series series_of_views(const std::filesystem::path& path, const ScanRequest& request) {
  std::vector<std::filesystem::path> references;
  for (const Reference kind : {Reference::flats, Reference::darks}) {
    const std::string& name = kind == Reference::flats ? request.flats : request.darks;
    if (Series::names_several(name)) {
      const Series series = concerning(flag_of(kind), [&] { return Series::of_references(name); });
      std::ranges::copy(series.files(), std::back_inserter(references));
    } else if (!name.empty()) {
      references.emplace_back(name);
    }
  }
  return Series::of_views(!request.reads_metadata ? path : folder_of_views(path), references);
}

/// What `--flats` or `--darks` names.
ArrayFile open_references(const std::filesystem::path& path, Reference kind) {
  const auto open = [&](const std::filesystem::path& name) {
    const InputFile file(name);
    const Format& format = input_format(file);
    return format.open_references != nullptr ? format.open_references(name, kind) : format.open(file);
  };
  return Series::names_several(path) ? open_series(Series::of_references(path), open) : open(path);
}

/// Adds an array's files and notes to those of a scan.
Stack adopt(const ArrayFile& array, Scan& scan) {
  scan.files.insert(scan.files.end(), array.files.begin(), array.files.end());
  scan.notes.append(array.notes);
  return array.stack;
}

/// The angles that IMOD and SerialEM keep beside a tilt series. Those in `.tlt` are the refined ones.
void read_tilt_file(const std::filesystem::path& path, StoredScan& stored) {
  const std::filesystem::path plain =
      lower_case(path.extension().string()) == ".gz" ? path.parent_path() / path.stem() : path;
  for (const char* extension : {".tlt", ".TLT", ".rawtlt", ".RAWTLT", ".mdoc"}) {
    for (const auto& list : {std::filesystem::path(plain).replace_extension(extension),
                             std::filesystem::path(plain).concat(extension)}) {
      if (std::error_code error; !exists(list, error)) continue;
      stored.angles = angles_from(list.string(), std::nullopt);
      stored.angles->unit = stored.angles->unit.value_or(AngleUnit::degrees);
      stored.scan.files.push_back(list);
      stored.scan.notes.assume("The angles are those in {} (--angles).", list.filename().string());
      return;
    }
  }
}

/// Adds the flats or darks that lie with a series of views.
void add_found_references(const FoundReferences& found, Reference kind, bool turned, Scan& scan) {
  if (found.files.empty()) return;
  ArrayFile array = concerning(flag_of(kind), [&] { return open_series(Series(found.files)); });
  if (turned) array.stack = transpose_frames(array.stack);
  const std::string names = found.files.front().string() +
                            (found.files.size() > 1 ? " to " + found.files.back().filename().string() : "");
  const auto [frames, rows, columns] = array.stack->shape();
  if (rows != scan.views->shape().rows || columns != scan.views->shape().columns) {
    scan.notes.warn("{1} look like {0}, but have another size than the views, and are not used (--{0}).",
                    flag_of(kind), names);
    return;
  }
  scan.files.insert(scan.files.end(), array.files.begin(), array.files.end());
  scan.notes.assume("The {0} are {1}{2} (--{0}).", flag_of(kind), names,
                    found.before > 0 ? ", from before and after the views" : "");
  (kind == Reference::flats ? scan.flats : scan.darks) = array.stack;
  if (kind != Reference::flats || found.before == 0 || frames != std::ssize(found.files)) return;
  scan.flat_times.assign(found.before, -0.5);
  scan.flat_times.resize(frames, static_cast<double>(scan.views->shape().frames) - 0.5);
}

/// A scan that holds only an array, and perhaps its angles.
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

/// Takes these angles if nothing else has given any, and if there is one for each view and they turn.
void offer_angles(const std::vector<double>& degrees, const char* origin, const ScanRequest& request,
                  StoredScan& stored) {
  if (stored.angles || !request.angles.empty() || !request.reads_metadata ||
      std::ssize(degrees) != stored.scan.views->shape().frames ||
      std::ranges::min(degrees) == std::ranges::max(degrees))
    return;
  stored.angles = {degrees, AngleUnit::degrees, origin};
  stored.scan.notes.assume("The angles are those in {} (--angles).", origin);
}

StoredScan read_acquisition(const std::filesystem::path& path, const ScanRequest& request) {
  Series series = series_of_views(path, request);
  const bool turned = turns_the_frames(request.order);
  const bool holds_views = request.order.empty() || turned || requested_axes(request.order) == Axes{};
  const bool seeks = request.reads_metadata && holds_views;
  const FoundReferences flats =
      seeks && request.flats.empty() ? find_references(series, Reference::flats) : FoundReferences();
  const FoundReferences darks =
      seeks && request.darks.empty() ? find_references(series, Reference::darks) : FoundReferences();
  series.use(flats.files);
  series.use(darks.files);
  const ArrayFile array = open_series(series);
  StoredScan stored = scan_of(array, path, request);
  Scan& scan = stored.scan;
  add_found_references(flats, Reference::flats, turned, scan);
  add_found_references(darks, Reference::darks, turned, scan);
  if (request.reads_metadata && request.angles.empty())
    stored.angles = find_angles(series, scan.views->shape().frames, scan.notes);
  if (stored.angles) {
    scan.files.emplace_back(stored.angles->origin);
    scan.notes.assume("The angles are those in {} (--angles).", stored.angles->origin);
  }
  offer_angles(array.angles_degrees, "the files' headers", request, stored);
  offer_angles(series.angles_degrees(), "the files' names", request, stored);
  return stored;
}

/// The file that a folder stands for, if it has no folders, no series, and one file of a format that is read.
std::optional<std::filesystem::path> lone_scan_in(const std::filesystem::path& folder) {
  std::optional<std::filesystem::path> found;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (entry.is_directory(error)) return std::nullopt;
    const auto format = std::ranges::find_if(all_formats(), [&](const Format& candidate) {
      return has_extension(entry.path(), candidate.extensions);
    });
    if (format == all_formats().end()) continue;
    if (found || format->forms_series) return std::nullopt;
    found = entry.path();
  }
  return found;
}

StoredScan read_stored(const std::filesystem::path& path, ScanRequest& request) {
  if (Series::names_several(path)) {
    const std::optional<std::filesystem::path> file = lone_scan_in(path);
    if (!file) return read_acquisition(path, request);
    StoredScan stored = read_stored(*file, request);
    stored.scan.notes.assume("The scan is {}, the only one in its folder.", file->string());
    return stored;
  }
  const Format& format = input_format(InputFile(path));
  if (format.open_scan != nullptr) return format.open_scan(path, request);
  const ArrayFile array = open_array_file(path);
  StoredScan stored = scan_of(array, path, request);
  if (request.angles.empty()) read_tilt_file(path, stored);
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

std::vector<double> settle_angles(StoredScan& stored, const ScanRequest& request,
                                  const std::filesystem::path& path) {
  const Shape& shape = stored.scan.views->shape();
  if (!request.angles.empty()) stored.angles = angles_from(request.angles, shape.frames);
  if (!stored.angles) {
    stored.scan.angles_assumed = true;
    return resolve_angles(angles_from("0..180", shape.frames), AngleUnit::degrees, stored.scan.notes);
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
    const ArrayFile array = concerning(flag_of(kind), [&] { return open_references(name, kind); });
    return in_order_of_views(adopt(array, scan), request.order, kind, scan);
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
  return std::move(scan);
}

Stack open_array(const std::filesystem::path& path, const std::string& dataset) {
  return (Series::names_several(path) ? open_series(Series::of_views(path)) : open_array_file(path, dataset))
      .stack;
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
