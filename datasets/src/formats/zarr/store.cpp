// Finds the arrays in a store: a bare one, the finest level of OME-Zarr, or the names of Data Exchange.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "formats/zarr/zarr.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/array_scan.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

/// Groups below this depth are not searched, though `--dataset` can name what is in them.
constexpr int kDeepestZarrGroup = 4;

bool has_file(const fs::path& folder, const char* name) {
  std::error_code error;
  return is_regular_file(folder / name, error);
}

nlohmann::json json_in(const fs::path& folder, const char* name) {
  return has_file(folder, name) ? zarr::parse_json_file(read_text(folder / name), folder / name)
                                : nlohmann::json::object();
}

bool is_zarr_node(const fs::path& folder) {
  return has_file(folder, ".zarray") || has_file(folder, ".zgroup") || has_file(folder, "zarr.json");
}
bool is_zarr_array(const fs::path& folder) {
  return has_file(folder, ".zarray") || json_in(folder, "zarr.json").contains("shape");
}
fs::path metadata_file(const fs::path& array) {
  return array / (has_file(array, ".zarray") ? ".zarray" : "zarr.json");
}
zarr::Metadata metadata_of(const fs::path& array) {
  return zarr::parse_metadata(read_text(metadata_file(array)), metadata_file(array));
}

nlohmann::json attributes_of(const fs::path& folder) {
  return has_file(folder, "zarr.json")
             ? json_in(folder, "zarr.json").value("attributes", nlohmann::json::object())
             : json_in(folder, ".zattrs");
}

void collect_arrays(const fs::path& root, const fs::path& name, int depth, std::vector<DatasetEntry>& found) {
  if (is_zarr_array(root / name)) {
    found.push_back({name, json_in(root / name, metadata_file(root / name).filename().c_str()).at("shape")});
    return;
  }
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(root / name, error)) {
    if (depth < kDeepestZarrGroup && is_zarr_node(entry.path()))
      collect_arrays(root, name / entry.path().filename(), depth + 1, found);
  }
}

[[noreturn]] void refuse_attributes(const fs::path& root) {
  throw InputError("{} has damaged attributes; copy the store again", root.string());
}

std::vector<DatasetEntry> list_zarr_arrays(const fs::path& root) try {
  std::vector<DatasetEntry> found;
  collect_arrays(root, {}, 0, found);
  std::ranges::sort(found, {}, &DatasetEntry::path);
  return found;
} catch (const nlohmann::json::exception&) {
  refuse_attributes(root);
}

/// The folder of the array that a name leads to. An OME image adds its pixel size.
fs::path choose_zarr_array(const fs::path& root, const std::string& dataset, StackInfo& info) {
  fs::path start = root / fs::path(dataset).relative_path();
  if (is_zarr_array(start)) return start;
  const nlohmann::json attributes = attributes_of(start);
  if (const nlohmann::json ome = attributes.value("ome", attributes); ome.contains("multiscales")) {
    const nlohmann::json& image = ome.at("multiscales").at(0);
    const nlohmann::json& finest = image.at("datasets").at(0);
    if (const nlohmann::json axes = image.value("axes", nlohmann::json());
        !axes.empty() && axes.back().is_object()) {
      double size = metres_per(axes.back().value("unit", "")).value_or(0);
      for (const nlohmann::json* owner : {&finest, &image}) {
        for (const nlohmann::json& step :
             owner->value("coordinateTransformations", nlohmann::json::array())) {
          if (step.contains("scale")) size *= step.at("scale").at(axes.size() - 1).get<double>();
        }
      }
      if (size > 0) info.pixel_size_m = size;
    }
    return start / finest.at("path").get<std::string>();
  }
  for (const char* usual : {"exchange/data", "data"}) {
    if (is_zarr_array(start / usual)) return start / usual;
  }
  std::vector<std::string> names;
  for (const DatasetEntry& array : list_zarr_arrays(dataset.empty() || is_zarr_node(start) ? start : root)) {
    if (array.extents.size() > 1) names.push_back(array.path);
  }
  if (names.size() == 1 && is_zarr_node(start)) return start / names.front();
  throw InputError("cannot tell which array of {} to read; name one of these with --dataset:\n  {}",
                   root.string(), fmt::join(names, "\n  "))
      .about("dataset");
}

ArrayFile open_zarr_array(const fs::path& root, const std::string& dataset) try {
  StackInfo info;
  const fs::path array = choose_zarr_array(root, dataset, info);
  const nlohmann::json attributes = attributes_of(array);
  for (const std::string_view units : {"1/pixel", "1/mm", "1/cm"}) {
    if (attributes.value("units", nlohmann::json()) == units) info.units = units;
  }
  auto [stack, members] = zarr::open_chunks(array, metadata_of(array), info);
  const Scaling scaling{attributes.value("scale_factor", 1.0), attributes.value("add_offset", 0.0)};
  if (const nlohmann::json own = attributes_of(root);
      own.contains("resqtomo") && own["resqtomo"].contains("members")) {
    members = {own.contains("omero") ? Members::Kind::channels : Members::Kind::frames,
               own["resqtomo"]["members"]};
    if (stack->shape().frames % members.count() != 0) refuse_attributes(root);
  }
  return {.format = "Zarr",
          .stack = rescale(stack, scaling, array),
          .files = {root, metadata_file(array)},
          .members = std::move(members)};
} catch (const nlohmann::json::exception&) {
  refuse_attributes(root);
}

StoredScan open_zarr_scan(const fs::path& root, ScanRequest& request) try {
  if (attributes_of(root).contains("resqtomo") && request.dataset.empty())
    throw InputError("{} is a reconstructed volume, not a scan; give the raw scan", root.string());
  const ArrayFile views = open_zarr_array(root, request.dataset);
  const fs::path array = views.files.back().parent_path();
  const fs::path group = array.parent_path();
  const bool has_theta = array.filename() == "data" && is_zarr_array(group / "theta");
  StoredScan stored{.scan = {.format = "Zarr",
                             .views = views.stack,
                             .pixel_size_m = views.stack->info().pixel_size_m,
                             .files = views.files}};
  if (!views.members.empty())
    stored = scan_of_member(views, has_theta ? metadata_of(group / "theta").shape.back() : 0, request);
  const Axes axes = request.order.empty() ? Axes{} : requested_axes(request.order);
  stored.scan.views = reorder(stored.scan.views, axes);
  for (const char* name : {"theta", "angles", "rotation_angle"}) {
    if (attributes_of(array).contains(name) || attributes_of(root).contains(name))
      stored.unused_angles = fmt::format("the attribute {}", name);
    if (array != root && is_zarr_array(group / name)) stored.unused_angles = (group / name).string();
  }
  if (array.filename() != "data") return stored;
  for (const auto& [stack, name] :
       {std::pair(&stored.scan.flats, "data_white"), std::pair(&stored.scan.darks, "data_dark")}) {
    if (is_zarr_array(group / name)) *stack = reorder(one_stack(open_zarr_array(group, name)).stack, axes);
  }
  if (const fs::path theta = group / "theta"; has_theta) {
    const std::vector<float> values = zarr::open_chunks(theta, metadata_of(theta), {}).slices->read_frame(0);
    stored.angles =
        labelled_angles({values.begin(), values.end()}, attributes_of(theta).value("units", ""), theta);
  }
  return stored;
} catch (const nlohmann::json::exception&) {
  refuse_attributes(root);
}

bool is_own_store(const InputFile& file) try {
  return attributes_of(file.path).contains("resqtomo");
} catch (const std::exception&) {
  return false;  // Its reader names the damage.
}

}  // namespace

Format zarr_format() {
  return {.name = "Zarr",
          .extensions = {".zarr"},
          .recognises = [](const InputFile& file) { return is_zarr_node(file.path); },
          .open = [](const InputFile& file) { return open_zarr_array(file.path, {}); },
          .list_datasets = list_zarr_arrays,
          .open_dataset = open_zarr_array,
          .open_scan = open_zarr_scan,
          .is_own = is_own_store,
          .output_extensions = {".zarr"},
          .other_output_endings = {".zarr/"},
          .open_draft = zarr::open_draft,
          .holds_series = true,
          .require_creatable = zarr::require_creatable};
}

}  // namespace resqtomo::datasets
