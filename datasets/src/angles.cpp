#include "resqtomo/datasets/angles.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/frame_stack.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {

std::optional<AngleUnit> angle_unit_in(std::string_view label) {
  const std::string lower = lower_case(label);
  for (const std::string_view word : split(lower, " \t\n_,;:=/#()[]\"'.")) {
    if (word == "deg" || word == "degree" || word == "degrees" || word == "\u00B0") return AngleUnit::degrees;
    if (word == "rad" || word == "radian" || word == "radians") return AngleUnit::radians;
  }
  return std::nullopt;
}

AngleList angles_from(const std::string& specification, std::optional<std::int64_t> count) {
  for (const std::string_view separator : {"..", ":"}) {
    const std::size_t at = specification.find(separator);
    if (at == std::string::npos) continue;
    const auto first = parse_number(trim(std::string_view(specification).substr(0, at)));
    const auto last = parse_number(trim(std::string_view(specification).substr(at + separator.size())));
    if (!first || !last) continue;
    if (!count || *count < 1 || *count > kLargestShape.frames) {
      throw InputError("--angles {} needs a number of views from 1 to {}", specification,
                       kLargestShape.frames);
    }
    AngleList angles{.values = std::vector<double>(*count),
                     .unit = AngleUnit::degrees,
                     .origin = "--angles " + specification};
    const auto steps = static_cast<double>(std::max<Index>(1, separator == ":" ? *count : *count - 1));
    for (Index i = 0; i < *count; ++i)
      angles.values[i] = *first + (*last - *first) * static_cast<double>(i) / steps;
    return angles;
  }
  if (std::error_code error; !std::filesystem::exists(specification, error)) {
    throw InputError("--angles {} is no file, and no range such as 0:180 (180 left out) or 0..180 (included)",
                     specification);
  }
  NumberList list = read_number_list(specification);
  return {.values = std::move(list.values), .unit = angle_unit_in(list.header), .origin = specification};
}

std::vector<double> resolve_angles(AngleList angles, std::optional<AngleUnit> unit,
                                   std::vector<std::string>& assumptions) {
  for (std::size_t i = 0; i < angles.values.size(); ++i) {
    if (!std::isfinite(angles.values[i])) {
      throw InputError("angle {} of {} is {}; give the angles with --angles", i, angles.origin,
                       angles.values[i]);
    }
  }
  const auto [least, most] = std::ranges::minmax(angles.values);
  const double span = most - least;
  if (span == 0 && angles.values.size() > 1) {
    throw InputError("all {} angles of {} are {}; give the true ones with --angles, such as --angles 0:180",
                     angles.values.size(), angles.origin, least);
  }
  // No scan covers less than 13 degrees, and few cover more than two turns.
  constexpr double kWidestRadians = 4 * std::numbers::pi + 0.1;
  if (!unit && !angles.unit) {
    unit = span <= kWidestRadians ? AngleUnit::radians : AngleUnit::degrees;
    assumptions.push_back(
        fmt::format("The angles of {} have no unit and span {:.4g}, so they are taken as {} (--angle-unit).",
                    angles.origin, span, unit == AngleUnit::radians ? "radians" : "degrees"));
  } else if (!unit) {
    unit = angles.unit;
    if (unit == AngleUnit::degrees && span > 0 && span <= kWidestRadians) {
      assumptions.push_back(fmt::format(
          "The angles of {} span only {:.4g} degrees; if they are radians, pass --angle-unit radians.",
          angles.origin, span));
    }
  }
  if (unit == AngleUnit::degrees) std::ranges::transform(angles.values, angles.values.begin(), to_radians);
  return std::move(angles.values);
}

}  // namespace resqtomo::datasets
