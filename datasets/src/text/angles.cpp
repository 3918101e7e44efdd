#include "resqtomo/datasets/angles.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <set>

#include "concerning.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/frame_stack.hpp"
#include "resqtomo/datasets/text.hpp"
#include "text/angle_logs.hpp"

namespace resqtomo::datasets {
namespace {

using ScaledUnit = std::pair<AngleUnit, double>;

/// `alone` says that the word is the whole label. Only then is "turn" a unit, since it is also a common word.
std::optional<ScaledUnit> unit_named(std::string_view word, bool alone) {
  if (word.ends_with('s')) word.remove_suffix(1);
  const auto is = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::count(names, word) > 0;
  };
  if (is({"deg", "degree", "\u00B0"})) return ScaledUnit{AngleUnit::degrees, 1};
  if (is({"rad", "radian"})) return ScaledUnit{AngleUnit::radians, 1};
  if (is({"mdeg", "millidegree"})) return ScaledUnit{AngleUnit::degrees, 1e-3};
  if (is({"mrad", "milliradian"})) return ScaledUnit{AngleUnit::radians, 1e-3};
  if (is({"urad", "\u00B5rad", "\u03BCrad", "microradian"})) return ScaledUnit{AngleUnit::radians, 1e-6};
  if (is({"arcmin", "arcminute"})) return ScaledUnit{AngleUnit::degrees, 1.0 / 60};
  if (is({"arcsec", "arcsecond"})) return ScaledUnit{AngleUnit::degrees, 1.0 / 3600};
  if (alone && is({"turn", "rev", "revolution"})) return ScaledUnit{AngleUnit::degrees, 360};
  return std::nullopt;
}

/// A label in lower case, with a space in place of each no-break space and each character that takes three
/// bytes in UTF-8. Those are East Asian words and brackets, and typographic dashes, which may all adjoin a
/// unit.
std::string spaced(std::string_view label) {
  std::string text;
  for (std::size_t at = 0; at < label.size(); ++at) {
    if ((static_cast<unsigned char>(label[at]) & 0xF0U) == 0xE0U) {
      text += ' ';
      at += 2;
    } else if (label.substr(at).starts_with("\u00A0")) {
      text += ' ';
      ++at;
    } else {
      text += label[at];
    }
  }
  return lower_case(trim(text));
}

}  // namespace

AngleList labelled_angles(std::vector<double> values, std::string_view label, std::string origin) {
  const std::string lower = spaced(label);
  std::set<ScaledUnit> units;
  for (const std::string_view word : split(lower, " \t\n_,;:=/#|*()[]{}<>\"'.")) {
    if (const auto unit = unit_named(word, word == lower)) units.insert(*unit);
  }
  AngleList angles{.values = std::move(values), .origin = std::move(origin)};
  if (units.size() == 1) std::tie(angles.unit, angles.factor) = *units.begin();
  return angles;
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
                       kLargestShape.frames)
          .about("angles");
    }
    AngleList angles{.values = std::vector<double>(*count),
                     .unit = AngleUnit::degrees,
                     .origin = "the range " + specification};
    const auto steps = static_cast<double>(std::max<Index>(1, separator == ":" ? *count : *count - 1));
    for (Index i = 0; i < *count; ++i)
      angles.values[i] = *first + (*last - *first) * static_cast<double>(i) / steps;
    return angles;
  }
  if (std::error_code error; !std::filesystem::exists(specification, error)) {
    throw InputError("--angles {} is no file, and no range such as 0:180 (180 left out) or 0..180 (included)",
                     specification)
        .about("angles");
  }
  return concerning("angles", [&]() -> AngleList {
    const std::string text = read_text(specification);
    if (std::vector<double> logged = parse_angle_log(text, specification); !logged.empty())
      return {std::move(logged), AngleUnit::degrees, specification};
    NumberList list = parse_number_list(text, specification, SecondColumn::refuse, Quantity::angles);
    return labelled_angles(std::move(list.values), list.header, specification);
  });
}

std::vector<double> resolve_angles(AngleList angles, std::optional<AngleUnit> unit, Notes& notes) {
  for (std::size_t i = 0; i < angles.values.size(); ++i) {
    if (!unit) angles.values[i] *= angles.factor;
    if (!std::isfinite(angles.values[i])) {
      throw InputError("angle {} of {} is {}; give the angles with --angles", i, angles.origin,
                       angles.values[i])
          .about("angles");
    }
  }
  const auto [least, most] = std::ranges::minmax(angles.values);
  const double span = most - least;
  if (span == 0 && angles.values.size() > 1) {
    throw InputError("all {} angles of {} are {}; give the true ones with --angles, such as 0:180",
                     angles.values.size(), angles.origin, least)
        .about("angles");
  }
  // Two turns and a little rounding are 12.7 radians. Few scans cover more, and none covers only 12.7
  // degrees, so this span tells the two units apart.
  constexpr double kWidestRadians = 4 * std::numbers::pi + 0.1;
  if (!unit && !angles.unit) {
    unit = span <= kWidestRadians ? AngleUnit::radians : AngleUnit::degrees;
    notes.assume(
        "The angles of {} have no known unit and span {:.4g}, so they are taken as {} (--angle-unit).",
        angles.origin, span, unit == AngleUnit::radians ? "radians" : "degrees");
  } else if (!unit) {
    unit = angles.unit;
    if (unit == AngleUnit::degrees && span > 0 && span <= kWidestRadians) {
      notes.assume(
          "The angles of {} span only {:.4g} degrees; if they are radians, pass --angle-unit radians.",
          angles.origin, span);
    } else if (unit == AngleUnit::radians && span > kWidestRadians) {
      notes.assume("The angles of {} span {:.4g} radians; if they are degrees, pass --angle-unit degrees.",
                   angles.origin, span);
    }
  }
  if (unit == AngleUnit::degrees) std::ranges::transform(angles.values, angles.values.begin(), to_radians);
  return std::move(angles.values);
}

}  // namespace resqtomo::datasets
