#include "scan/folder_scan.hpp"

#include <algorithm>

#include "concerning.hpp"
#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "scan/acquisition.hpp"
#include "scan/array_scan.hpp"
#include "scan/frame_content.hpp"
#include "scan/scan_log.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {
namespace {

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

/// Adds the flats or darks that lie with a series of views, if they look the part.
void add_found_references(const FoundReferences& found, Reference kind, bool turned, Scan& scan) {
  if (found.files.empty()) return;
  ArrayFile array = concerning(flag_of(kind), [&] { return open_series(Series(found.files)); });
  if (kind == Reference::darks) average_summed_darks(array);
  if (turned) array.stack = transpose_frames(array.stack);
  const std::string names = found.files.front().string() +
                            (found.files.size() > 1 ? " to " + found.files.back().filename().string() : "");
  if (is_normalised_beside(*scan.views, *array.stack)) {
    scan.notes.assume("The views are normalised already, so the {0} {1} are not used (--{0}).", flag_of(kind),
                      names);
    return;
  }
  if (const char* misfit = misfit_of(*array.stack, kind, *scan.views)) {
    scan.notes.warn("{1} are named like {0}, but {2}, and are not used (--{0}).", flag_of(kind), names,
                    misfit);
    return;
  }
  scan.notes.assume("The {0} are {1}{2} (--{0}).", flag_of(kind), names,
                    found.places.empty() ? "" : ", from before and after the views");
  (kind == Reference::flats ? scan.flats : scan.darks) = adopt(array, scan);
  if (kind != Reference::flats) return;
  scan.flat_times.clear();
  if (array.stack->shape().frames != std::ssize(found.places)) return;
  for (const double place : found.places)
    scan.flat_times.push_back(std::min(place, static_cast<double>(scan.views->shape().frames)) - 0.5);
}

}  // namespace

StoredScan read_acquisition(const std::filesystem::path& path, const ScanRequest& request) {
  Series series = series_of_views(path, request);
  const bool turned = turns_the_frames(request.order);
  const bool holds_views = request.order.empty() || turned || requested_axes(request.order) == Axes{};
  const bool seeks = request.reads_metadata && holds_views;
  const FoundReferences flats =
      seeks && request.flats.empty() ? find_references(series, Reference::flats) : FoundReferences();
  const FoundReferences darks =
      seeks && request.darks.empty() ? find_references(series, Reference::darks) : FoundReferences();
  for (const FoundReferences* found : {&flats, &darks}) {
    series.use(found->files);
    series.use(found->passed_over);
  }
  const ArrayFile array = open_series(series);
  StoredScan stored = scan_of(array, path, request);
  Scan& scan = stored.scan;
  const std::optional<ScanLog> log = seeks ? find_log(series.files().front()) : std::nullopt;
  const std::vector<double> logged = log ? apply_log(*log, stored) : std::vector<double>();
  add_found_references(flats, Reference::flats, turned, scan);
  add_found_references(darks, Reference::darks, turned, scan);
  if (request.reads_metadata && request.angles.empty()) find_angles(series, stored);
  if (stored.angles) {
    scan.files.emplace_back(stored.angles->origin);
    scan.notes.assume("The angles are those in {} (--angles).", stored.angles->origin);
  }
  offer_angles(array.angles_degrees, "the files' headers", request, stored);
  offer_angles(series.angles_degrees(), "the files' names", request, stored);
  if (log) offer_angles(logged, log->path.filename(), request, stored);
  return stored;
}

std::optional<std::filesystem::path> lone_scan_in(const std::filesystem::path& folder) {
  std::optional<std::filesystem::path> found;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const bool is_folder = entry.is_directory(error);
    const auto format = std::ranges::find_if(all_formats(), [&](const Format& candidate) {
      return has_extension(entry.path(), candidate.extensions);
    });
    if ((!is_folder && format == all_formats().end()) || is_own_output(entry.path())) continue;
    if (is_folder || found || format->forms_series) return std::nullopt;
    found = entry.path();
  }
  return found;
}

}  // namespace resqtomo::datasets
