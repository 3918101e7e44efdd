#pragma once

#include <cstdint>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "resqtomo/datasets/note.hpp"

namespace resqtomo::datasets {

enum class AngleUnit { degrees, radians };

constexpr double to_radians(double degrees) { return degrees * (std::numbers::pi / 180); }
constexpr double to_degrees(double radians) { return radians * (180 / std::numbers::pi); }

/// Angles as a file or a flag gives them.
struct AngleList {
  std::vector<double> values;
  std::optional<AngleUnit> unit{};
  std::string origin;  ///< For messages: where they came from.
  double factor = 1;   ///< A value times this is in `unit`: 0.001 for milliradians.
};

/// Angles in the unit that a label such as "deg" or "angle (mrad)" names. A label that names two names none.
AngleList labelled_angles(std::vector<double> values, std::string_view label, std::string origin);

/// That unit, if any, whatever its factor.
inline std::optional<AngleUnit> angle_unit_in(std::string_view label) {
  return labelled_angles({}, label, {}).unit;
}

/// Angles from the value of `--angles`: "A:B" (evenly spaced, B left out), "A..B" (B included), or a text
/// file. A range needs `count`, and is in degrees.
AngleList angles_from(const std::string& specification, std::optional<std::int64_t> count);

/// The angles in radians. `unit` overrules the list's own; with neither the span decides, and `notes`
/// says so. Throws InputError if one is not finite, or if there are several and all are equal.
std::vector<double> resolve_angles(AngleList angles, std::optional<AngleUnit> unit, Notes& notes);

}  // namespace resqtomo::datasets
