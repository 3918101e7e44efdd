// Berkeley's Electron Microscopy Dataset, as tomviz and openNCEM write it: a group with `data`, and for each
// of its axes a list `dim1`, `dim2`, `dim3` (from `dim0` in version 1) with a name and a unit.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

bool is_series(const File& file, const std::string& data) {
  return name_of(data) == "data" && file.extents(data).size() == 3 && file.has(parent_of(data) + "/dim1") &&
         file.has(parent_of(data) + "/dim2");
}

std::string find_series(const File& file, const std::string& name) {
  if (!name.empty() && !file.is_group(name)) return is_series(file, name) ? name : std::string();
  std::vector<std::string> found;
  for (const Entry& array : arrays(contents(file, name), 3)) {
    if (is_series(file, array.path)) found.push_back(array.path);
  }
  if (found.size() <= 1) return found.empty() ? std::string() : found.front();
  throw InputError("{} holds {} series; name one of these with --dataset:\n  {}", file.path().string(),
                   found.size(), fmt::join(found, "\n  "))
      .about("dataset");
}

bool lists_angles(const File& file, const std::string& dim) {
  const std::string name = lower_case(file.attribute(dim, "name"));
  return angle_unit_in(file.attribute(dim, "units")) || name.starts_with("angle") ||
         name.starts_with("tilt") || name.starts_with("theta");
}

/// EMD writes a nanometre as "[n_m]".
std::optional<double> spacing(const File& file, const std::string& dim) {
  std::string unit = file.attribute(dim, "units");
  std::erase_if(unit, [](char c) { return c == '[' || c == ']' || c == '_'; });
  const std::optional<double> metres = metres_per(unit);
  const std::vector<double> places = metres ? file.numbers(dim) : std::vector<double>();
  const double step = places.size() > 1 ? std::abs(places[1] - places[0]) * metres.value_or(0) : 0;
  return std::isfinite(step) && step > 0 ? std::optional(step) : std::nullopt;
}

}  // namespace

std::optional<StoredScan> read_emd(const File& file, const std::string& name, const ScanRequest& request) {
  const std::string data = find_series(file, name);
  if (data.empty()) return std::nullopt;
  const int first = file.has(parent_of(data) + "/dim0") ? 0 : 1;
  const auto dim = [&](int axis) { return fmt::format("{}/dim{}", parent_of(data), first + axis); };

  Axes axes;
  if (lists_angles(file, dim(1))) axes = {.frame = 1, .row = 0, .column = 2};
  if (lists_angles(file, dim(2))) axes = {.frame = 2, .row = 0, .column = 1};
  if (lists_angles(file, dim(0))) axes = {};
  if (!request.order.empty()) axes = requested_axes(request.order);
  StoredScan stored{.scan = {.format = "EMD", .views = open_stack(file, data, axes)}};
  stored.scan.pixel_size_m = spacing(file, dim(axes.column));
  if (request.order.empty()) {
    stored.scan.notes.assume("The views are taken along {}, and the tilt axis along {} (--order).",
                             name_of(dim(axes.frame)), name_of(dim(axes.row)));
  }
  if (!request.angles.empty() || !lists_angles(file, dim(axes.frame))) return stored;

  AngleList& angles = stored.angles.emplace(read_angles(file, dim(axes.frame)));
  if (angles.values.size() == 2) {  // An evenly spaced list may give only its first two values.
    const double step = angles.values[1] - angles.values[0];
    angles.values.resize(stored.scan.views->shape().frames);
    for (std::size_t i = 2; i < angles.values.size(); ++i)
      angles.values[i] = angles.values[0] + static_cast<double>(i) * step;
  }
  return stored;
}

}  // namespace resqtomo::datasets::hdf5
