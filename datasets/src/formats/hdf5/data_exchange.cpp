// Data Exchange (De Carlo et al., 2014). A bare array is read the same way, with nothing found beside it.
#include <algorithm>
#include <cmath>

#include "formats/hdf5/array.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

Axes stored_axes(const File& file, const std::string& name, Notes& notes) {
  const std::string order = file.attribute(name, "axes");
  const std::optional<Axes> axes = parse_axes(order);
  if (!order.empty() && !axes) {
    notes.assume("The axes \"{}\" of {} are not understood, so they are taken as theta:y:x (--order).", order,
                 name);
  }
  return axes.value_or(Axes{});
}

/// Flats or darks. Some instruments store one frame of zeros to say that there are none.
Stack reference_frames(const File& file, const std::string& name, const ScanRequest& request, Scan& scan) {
  if (!file.has(name) || std::ranges::count(file.extents(name), 0) > 0) return nullptr;
  const bool ordered =
      !request.order.empty() && file.attribute(name, "axes").empty() && file.extents(name).size() == 3;
  Stack stack =
      open_stack(file, name, ordered ? requested_axes(request.order) : stored_axes(file, name, scan.notes));
  if (!ordered && turns_the_frames(request.order) && request.reads_metadata) {
    // The label of the frames is then as wrong as that of the views, unless only the label fits.
    const Shape& views = scan.views->shape();
    if (stack->shape().rows == views.columns && stack->shape().columns == views.rows)
      stack = transpose_frames(stack);
  }
  if (stack->shape().frames > 1) return stack;
  constexpr Index kRowsAtOnce = 256;  // A true frame shows in its first rows, so the rest is seldom read.
  for (Index row = 0; row < stack->shape().rows; row += kRowsAtOnce) {
    const auto values = stack->read({0, 1}, {row, std::min(kRowsAtOnce, stack->shape().rows - row)});
    if (std::ranges::any_of(values, [](float value) { return value != 0; })) return stack;
  }
  scan.notes.assume("{} is one frame of zeros, which means that there is none.", name);
  return nullptr;
}

std::optional<Kind> stated_kind(const File& file, const std::string& name) {
  const std::string words =
      lower_case(file.attribute(name, "units") + ' ' + file.attribute(name, "description"));
  if (words.find("count") != std::string::npos) return Kind::counts;
  if (words.find("attenuation") != std::string::npos) return Kind::attenuation;
  if (words.find("transmission") != std::string::npos) return Kind::transmission;
  return std::nullopt;
}

/// The angles that the acquisition's settings imply, for files that do not list them.
std::optional<AngleList> planned_angles(const File& file, Index views, Notes& notes) {
  const std::string group = "/process/acquisition/rotation/";
  for (const std::string prefix : {"", "rotation_"}) {
    const bool has_step = file.has(group + prefix + "step");
    if (!file.has(group + prefix + "start") || !(has_step || file.has(group + prefix + "end"))) continue;
    AngleList angles = read_angles(file, group + prefix + "start");
    const double start = angles.values.front();
    const double step = has_step ? file.numbers(group + prefix + "step").front()
                                 : (file.numbers(group + prefix + "end").front() - start) /
                                       static_cast<double>(std::max<Index>(1, views - 1));
    angles.values.resize(views);
    for (Index view = 0; view < views; ++view) angles.values[view] = start + step * static_cast<double>(view);
    angles.unit = angles.unit.value_or(AngleUnit::degrees);
    notes.assume(
        "The file lists no angles, so they are taken from {}: from {:g} in steps of {:g} (--angles).", group,
        start, step);
    if (file.has(group + "num_angles") &&
        file.numbers(group + "num_angles").front() != static_cast<double>(views)) {
      notes.assume("{}num_angles says {:g}, but there are {} views.", group,
                   file.numbers(group + "num_angles").front(), views);
    }
    return angles;
  }
  return std::nullopt;
}

/// `theta_white` has the angle at which each flat was taken; the view nearest to it gives the time.
std::vector<double> flat_times(const std::vector<double>& flat_angles,
                               const std::vector<double>& view_angles) {
  std::vector<double> times;
  for (const double angle : flat_angles) {
    const auto nearest =
        std::ranges::min_element(view_angles, {}, [&](double other) { return std::abs(other - angle); });
    times.push_back(static_cast<double>(nearest - view_angles.begin()));
  }
  return times;
}

std::optional<double> pixel_size(const File& file, Notes& notes) {
  const std::string instrument = "/measurement/instrument/";
  if (const auto size = read_length(file, instrument + "detector/actual_pixel_size_x", "m")) return size;
  if (const auto size = read_length(file, instrument + "detection_system/objective/resolution")) return size;
  if (const auto size = read_length(file, instrument + "objective/resolution")) return size;
  for (const char* name : {"detector/x_pixel_size", "detector/pixel_size_x", "detector/pixel_size"}) {
    if (const auto size = read_length(file, instrument + name, "m")) {
      notes.assume("The pixel size is that of {}{}, with no magnification (--pixel-size).", instrument, name);
      return size;
    }
  }
  return std::nullopt;
}

}  // namespace

void read_instrument(const File& file, Scan& scan) {
  scan.pixel_size_m = pixel_size(file, scan.notes);
  warn_unless_square(file, "/measurement/instrument/detector/actual_pixel_size_y", scan, "m");
  scan.height_m = read_height(file, "/measurement/instrument/sample_motor_stack/setup/y", "mm");
}

Stack exchange_references(const File& file, Reference kind) {
  Scan unused{.format = {}, .views = nullptr};
  const auto frames = [&](bool flats) {
    return reference_frames(file, flats ? "/exchange/data_white" : "/exchange/data_dark", {}, unused);
  };
  if (Stack own = frames(kind == Reference::flats)) return own;
  // Null tells the caller to use the file's main array. That is wrong only if darks are wanted and the file
  // has flats, since its main array is then the views of a scan.
  if (kind == Reference::flats || !frames(true)) return nullptr;
  throw InputError("{} holds flats but no darks; name a file that does, or leave --darks out",
                   file.path().string());
}

StoredScan read_data_exchange(const File& file, const std::string& name, const ScanRequest& request) {
  const std::string group = name.substr(0, name.rfind('/') + 1);
  const bool exchange = group.starts_with("/exchange") && name == group + "data";
  StoredScan stored{.scan = {.format = exchange ? "Data Exchange" : "HDF5", .views = nullptr}};
  Scan& scan = stored.scan;
  scan.views =
      open_stack(file, name,
                 request.order.empty() ? stored_axes(file, name, scan.notes) : requested_axes(request.order));
  scan.stated_kind = stated_kind(file, name);
  stored.may_grow = file.may_grow(name) && file.extents(name).front() == scan.views->shape().frames;
  if (request.angles.empty() && file.has(group + "theta")) stored.angles = read_angles(file, group + "theta");
  if (!exchange) return stored;

  if (request.flats.empty()) scan.flats = reference_frames(file, name + "_white", request, scan);
  if (request.darks.empty()) scan.darks = reference_frames(file, name + "_dark", request, scan);
  if (const std::string level = "/process/acquisition/dark_fields/dark_field_value";
      !scan.darks && request.darks.empty() && request.reads_metadata && file.has(level)) {
    if (const double value = file.numbers(level).front(); std::isfinite(value) && value != 0) {
      scan.darks = even_frame(scan.views->shape(), static_cast<float>(value));
      scan.notes.assume("There are no dark frames, so the dark is {:g}, from {} (--darks).", value, level);
    }
  }
  if (file.has(name + "_shift_x")) scan.shifts = file.numbers(name + "_shift_x");
  read_instrument(file, scan);
  if (scan.flats && file.has(group + "theta") &&
      file.extents(group + "theta_white") == std::vector{scan.flats->shape().frames}) {
    scan.flat_times = flat_times(file.numbers(group + "theta_white"), file.numbers(group + "theta"));
  }
  if (request.angles.empty() && !stored.angles && !scan.views->info().is_image) {
    stored.angles = planned_angles(file, scan.views->shape().frames, scan.notes);
  }
  return stored;
}

}  // namespace resqtomo::datasets::hdf5
