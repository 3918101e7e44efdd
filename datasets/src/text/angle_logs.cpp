#include "text/angle_logs.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/frame_stack.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

/// The number that follows `key` in a line, past any colon or equals sign. A comma is its decimal mark unless
/// commas separate the line's fields.
double number_after(std::string_view line, std::string_view key, const std::string& name,
                    std::size_t line_number) {
  const bool comma_separates = line.substr(0, line.find(key)).find(',') != std::string_view::npos;
  line.remove_prefix(line.find(key) + key.size());
  line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t:=")));
  std::string text(
      line.substr(0, line.find_first_not_of(comma_separates ? "0123456789+-.e" : "0123456789+-.,e")));
  if (text.ends_with(',')) text.pop_back();
  std::ranges::replace(text, ',', '.');
  const double value = parse_number(text).value_or(NAN);
  if (!std::isfinite(value))
    throw InputError("{}, line {}: no number follows \"{}\"; correct that line", name, line_number, key);
  return value;
}

}  // namespace

std::vector<double> parse_angle_log(std::string_view text, const std::string& name) {
  const std::string lower = lower_case(text);
  std::vector<double> logged;
  std::map<double, double> sections;  // The tilt of each ZValue.
  double* section = nullptr;
  std::size_t number = 0;
  for (const std::string_view line : split(lower, "\n")) {
    ++number;
    const auto has = [&](std::string_view word) { return line.find(word) != std::string_view::npos; };
    if (line.starts_with('[')) section = nullptr;
    if (line.starts_with("[zvalue")) {
      const auto [place, added] = sections.emplace(number_after(line, "zvalue", name, number), NAN);
      if (!added) throw InputError("{}, line {}: this ZValue stands twice; remove one section", name, number);
      section = &place->second;
    } else if (section != nullptr && line.starts_with("tiltangle")) {
      *section = number_after(line, "tiltangle", name, number);
    } else if (has("projection") && has("angle:") && !line.starts_with('#')) {
      logged.push_back(number_after(line, "angle:", name, number));
    }
    if (std::ssize(logged) + std::ssize(sections) > kLargestShape.frames)
      throw InputError("{} has over {} angles, which is past the limit", name, kLargestShape.frames);
  }
  if (sections.empty()) return logged;
  std::vector<double> tilts;
  for (const auto& [place, tilt] : sections) {
    if (place != static_cast<double>(tilts.size()) || std::isnan(tilt))
      throw InputError("{} has no TiltAngle for ZValue {}; give the angles with --angles", name,
                       tilts.size());
    tilts.push_back(tilt);
  }
  return tilts;
}

}  // namespace resqtomo::datasets
