// HyperSpy's `.hspy`: a group under /Experiments with `data`, and a group `axis-N` that describes each of its
// axes.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats/hdf5/angle_search.hpp"
#include "formats/hdf5/array.hpp"
#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {

std::optional<StoredScan> read_hyperspy(const File& file, const std::string& name,
                                        const ScanRequest& request) {
  if (file.attribute("/", "file_format") != "HyperSpy") return std::nullopt;
  std::vector<std::string> signals;
  for (const Entry& array : arrays(contents(file, "/Experiments", 2), 2)) {
    if (name_of(array.path) == "data" && array.path.starts_with(name)) signals.push_back(array.path);
  }
  if (signals.size() != 1) return std::nullopt;  // The reader of bare arrays then lists them.
  const std::string group = parent_of(signals.front());
  const Axes axes = request.order.empty() ? Axes{} : requested_axes(request.order);
  StoredScan stored{.scan = {.format = "HyperSpy", .views = open_stack(file, signals.front(), axes)}};
  const auto missing = static_cast<int>(3 - file.extents(signals.front()).size());
  const auto axis = [&](int place) { return fmt::format("{}/axis-{}", group, place - missing); };
  const auto number = [&](int place, const char* attribute) {
    const std::vector<double> values = file.numeric_attribute(axis(place), attribute);
    return values.size() == 1 ? values.front() : NAN;
  };
  if (const double size =
          number(axes.column, "scale") * metres_per(file.attribute(axis(axes.column), "units")).value_or(0);
      size > 0)
    stored.scan.pixel_size_m = size;
  if (!request.angles.empty() || missing > 0) return stored;

  const Index views = stored.scan.views->shape().frames;
  const std::string units = file.attribute(axis(axes.frame), "units");
  const std::string label = lower_case(file.attribute(axis(axes.frame), "name"));
  const bool turns = angle_unit_in(units) || label.starts_with("tilt") || label.starts_with("angle") ||
                     label.starts_with("theta");
  // ETSpy keeps the true tilts in a signal of its own, and leaves the axis counting the views.
  std::string tilts;
  for (const char* place :
       {"Acquisition_instrument/TEM/Stage/tilt_alpha", "Tomography/tilts", "Tomography/_sig_tilts/data"}) {
    const std::string list = group + "/metadata/" + place;
    const std::vector<Index> extents = file.extents(list);
    if ((extents == std::vector{views} || extents == std::vector<Index>{views, 1}) &&
        hdf5::turns({file.numbers(list), AngleUnit::degrees, list}))
      tilts = list;
  }
  const bool counts_views = file.has(group + "/metadata/Tomography") && number(axes.frame, "scale") == 1 &&
                            number(axes.frame, "offset") == 0;
  if (!tilts.empty()) {
    stored.angles = {file.numbers(tilts), AngleUnit::degrees, file.describe(tilts)};
  } else if (const std::string listed = axis(axes.frame) + "/axis"; turns && file.has(listed)) {
    stored.angles = labelled_angles(file.numbers(listed), units, file.describe(listed));
  } else if (turns && !counts_views) {
    std::vector<double> values(views);
    for (Index v = 0; v < views; ++v)
      values[v] = number(axes.frame, "offset") + static_cast<double>(v) * number(axes.frame, "scale");
    stored.angles = labelled_angles(std::move(values), units, file.describe(axis(axes.frame)));
  }
  return stored;
}

}  // namespace resqtomo::datasets::hdf5
