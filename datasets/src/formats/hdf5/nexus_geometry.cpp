// What NeXus records about its frames beside their values, and that changes the image.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

/// A sample that moves steadily along the axis by more than this many pixels is scanned in a helix.
constexpr double kHelicalPixels = 4;

/// Smaller translations, in pixels, are the noise of an encoder.
constexpr double kLeastTranslation = 0.05;

std::vector<double> optional_numbers(const File& file, const std::string& name) try {
  if (!file.has(name) || !is_numeric(file.open_dataset(name))) return {};
  std::vector<double> values = file.numbers(name);
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); })
             ? values
             : std::vector<double>();
} catch (const InputError&) {
  return {};  // Its link dangles, as many in real files do.
}

/// The views' entries of a list that has one for each frame, or for each view. Otherwise none.
std::vector<double> for_views(const std::vector<double>& values, const StoredScan& stored) {
  if (std::ssize(values) == stored.scan.views->shape().frames) return values;
  if (std::ssize(values) != stored.recorded_frames) return {};
  std::vector<double> chosen(stored.view_frames.size());
  std::ranges::transform(stored.view_frames, chosen.begin(), [&](Index frame) { return values[frame]; });
  return chosen;
}

/// NXdata defines a value as `(stored + offset) * scaling_factor`. Each may be an attribute, or a field
/// beside the data.
void apply_scaling(const File& file, const std::string& data, Scan& scan) {
  const auto number = [&](const char* name, double otherwise) {
    for (const std::vector<double>& values :
         {file.numeric_attribute(data, name), optional_numbers(file, data + '_' + name),
          optional_numbers(file, parent_of(data) + '/' + name)}) {
      if (values.size() == 1) return values.front();
    }
    return otherwise;
  };
  const double factor = number("scaling_factor", 1);
  for (Stack* stack : {&scan.views, &scan.flats, &scan.darks}) {
    if (*stack) *stack = rescale(*stack, {factor, factor * number("offset", 0)}, file.describe(data));
  }
}

void read_exposures(const std::vector<double>& times, const std::vector<Index>& flat_frames,
                    StoredScan& stored) {
  if (flat_frames.empty() || std::ssize(times) != stored.recorded_frames) return;
  double flat_time = 0;
  for (const Index frame : flat_frames) flat_time += times[frame] / static_cast<double>(flat_frames.size());
  std::vector<double> exposures = for_views(times, stored);
  for (double& exposure : exposures) exposure /= flat_time;
  constexpr double kSameExposure = 1e-4;
  const auto [least, most] = std::ranges::minmax(exposures);
  if (!(least > 0 && std::isfinite(most)) || (least > 1 - kSameExposure && most < 1 + kSameExposure)) return;
  stored.scan.exposures = std::move(exposures);
  stored.scan.notes.assume(
      "By count_time, the views were exposed {:.3g} to {:.3g} times as long as the flats, which "
      "is allowed for.",
      least, most);
}

/// The letters of a file's axes.
struct Coordinates {
  char sideways;
  char upwards;
  std::string_view heights;  ///< Those along which a steady motion is a helix.
  std::string default_unit;
};

/// NeXus has McStas's axes. The ESRF's library had its own up to its version 2, and now says which it uses.
Coordinates coordinates_of(const File& file, const std::string& entry) {
  const std::string group = entry.empty() ? "/" : entry;
  const std::string stated = lower_case(file.attribute(group, "NeXus_Coordinate_System"));
  const std::vector<double> number = file.numeric_attribute(group, "version");
  const double version =
      number.empty() ? parse_number(file.attribute(group, "version")).value_or(0) : number.front();
  const bool is_esrf = stated.empty() ? version > 0 && version < 2 : stated == "esrf";
  return is_esrf ? Coordinates{'y', 'z', "z", "mm"} : Coordinates{'x', 'y', "yz", ""};
}

/// Whether the half turns among a detector's transformations reverse its rows, and its columns.
std::pair<bool, bool> half_turns(const File& file, const std::string& group, const Coordinates& coordinates) {
  bool rows = false;
  bool columns = false;
  for (const Entry& step : contents(file, group, 1)) {
    const std::string name = name_of(step.path);
    const std::string type = file.attribute(step.path, "transformation_type");
    const std::vector<double> value =
        step.is_group ? std::vector<double>() : optional_numbers(file, step.path);
    const double half =
        angle_unit_in(unit_of(file, step.path)) == AngleUnit::radians ? std::numbers::pi : 180;
    if (value.size() != 1 || std::abs(std::abs(value[0]) / half - 1) > 1e-4 ||
        (!type.empty() && type != "rotation"))
      continue;
    char axis = name.size() == 2 && name.starts_with('r') ? name.back() : '\0';
    if (const std::vector<double> vector = file.numeric_attribute(step.path, "vector");
        vector.size() == 3 && std::ranges::count(vector, 0.0) == 2)
      axis = static_cast<char>(
          'x' + (std::ranges::find_if(vector, [](double part) { return part != 0; }) - vector.begin()));
    if (axis < 'x') continue;
    // A half turn reverses both of the other axes.
    rows ^= axis != coordinates.upwards;
    columns ^= axis != coordinates.sideways;
  }
  return {rows, columns};
}

/// Each view's translation in pixels from the median one. Empty if there is none, or if its size is unknown.
std::vector<double> translations(const File& file, const std::string& name, const Coordinates& coordinates,
                                 StoredScan& stored) {
  std::vector<double> values = for_views(optional_numbers(file, name), stored);
  if (values.empty() || std::ranges::min(values) == std::ranges::max(values)) return {};
  const std::string stated = unit_of(file, name);
  const std::optional<double> unit = metres_per(stated.empty() ? coordinates.default_unit : stated);
  if (!unit || !stored.scan.pixel_size_m) {
    stored.scan.notes.assume("{} changes, but its unit or the pixel size is unknown, so it is not applied.",
                             name);
    return {};
  }
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  const double pixels = *unit / *stored.scan.pixel_size_m;
  for (double& value : values) value = (value - sorted[sorted.size() / 2]) * pixels;
  return (sorted.back() - sorted.front()) * pixels > kLeastTranslation ? values : std::vector<double>();
}

void read_translations(const File& file, const std::string& sample, const Coordinates& coordinates,
                       StoredScan& stored) {
  const auto along = [&](char axis) { return fmt::format("{}/{}_translation", sample, axis); };
  for (const char axis : coordinates.heights) {
    const std::vector<double> heights = translations(file, along(axis), coordinates, stored);
    const bool steady = std::ranges::is_sorted(heights) || std::ranges::is_sorted(heights, std::greater());
    if (heights.empty() || !steady || std::abs(heights.back() - heights.front()) < kHelicalPixels) continue;
    throw InputError(
        "{} moves by {:.0f} pixels during the scan, so it is helical, which is not supported; use a program "
        "for helical scans, such as Nabu",
        file.describe(along(axis)), std::abs(heights.back() - heights.front()));
  }
  stored.scan.shifts = translations(file, along(coordinates.sideways), coordinates, stored);
  if (!stored.scan.shifts.empty())
    stored.scan.notes.assume("The views are moved back by the sample's {} (--shifts).",
                             name_of(along(coordinates.sideways)));
}

}  // namespace

std::optional<double> read_height(const File& file, const std::string& name,
                                  const std::string& default_unit) {
  std::vector<double> values = optional_numbers(file, name);
  if (values.empty()) return std::nullopt;
  const std::string stated = unit_of(file, name);
  const std::optional<double> unit = metres_per(stated.empty() ? default_unit : stated);
  std::ranges::sort(values);  // The sample may be moved out for the flats.
  return unit ? std::optional(*unit * values[values.size() / 2]) : std::nullopt;
}

std::optional<double> nexus_height(const File& file, const std::string& entry) {
  return read_height(
      file, fmt::format("{}/sample/{}_translation", entry, coordinates_of(file, entry).upwards), "mm");
}

void apply_nexus_geometry(const File& file, const std::string& entry, const std::string& data,
                          const std::vector<Index>& flat_frames, StoredScan& stored) {
  Scan& scan = stored.scan;
  const std::string detector = entry + "/instrument/detector/";
  const auto holds = [&](const char* name, double value) {
    return optional_numbers(file, detector + name) == std::vector{value};
  };
  apply_scaling(file, data, scan);
  read_exposures(optional_numbers(file, detector + "count_time"), flat_frames, stored);
  const Coordinates coordinates = coordinates_of(file, entry);
  read_translations(file, entry + "/sample", coordinates, stored);
  scan.height_m = nexus_height(file, entry);

  // The ESRF records a mirrored detector as a flag, or as half a turn about one of its axes.
  const auto [turned_rows, turned_columns] = half_turns(file, detector + "transformations", coordinates);
  const bool rows = holds("y_flipped", 1) || turned_rows;
  const bool columns = holds("x_flipped", 1) || turned_columns;
  for (Stack* stack : {&scan.views, &scan.flats, &scan.darks}) *stack = flip_frames(*stack, rows, columns);
  if (rows) scan.notes.assume("The detector is marked as upside down, so its rows are reversed.");
  if (columns) scan.notes.assume("The detector is marked as mirrored, so its columns are reversed.");

  const auto last = static_cast<double>(scan.views->shape().columns - 1);
  if (const std::vector<double> axis = optional_numbers(file, detector + "x_rotation_axis_pixel_position");
      axis.size() == 1 && axis[0] > 0 && axis[0] < last)
    scan.stored_center = columns ? last - axis[0] : axis[0];
}

}  // namespace resqtomo::datasets::hdf5
