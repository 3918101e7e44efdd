#include "axes.hpp"

#include <array>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {

std::optional<Axes> parse_axes(const std::string& order) {
  const std::string lower = lower_case(order);
  const std::vector<std::string_view> names = split(lower, ":,");
  if (names.size() < 2 || names.size() > 3) return std::nullopt;
  std::array<std::optional<int>, 3> places;
  int place = 3 - static_cast<int>(names.size());
  for (const std::string_view name : names) {
    std::size_t axis = 0;
    if (name == "y" || name == "z" || name == "row") {
      axis = 1;
    } else if (name == "x" || name == "column") {
      axis = 2;
    } else if (!name.starts_with("theta") && name != "view" && name != "angle") {
      return std::nullopt;
    }
    if (places[axis]) return std::nullopt;
    places[axis] = place++;
  }
  if (!places[2]) return std::nullopt;
  return Axes{places[0].value_or(0), places[1].value_or(0), places[2].value_or(0)};
}

Axes requested_axes(const std::string& order) {
  if (const auto axes = parse_axes(order)) return *axes;
  throw InputError(
      "--order {} is not understood; name theta, y and x once each, slowest first, as in y:theta:x", order);
}

Stack reorder(Stack stored, Axes axes) {
  if (axes == Axes{}) return stored;
  if (axes.column == 2) return swap_frames_and_rows(std::move(stored));
  throw InputError("--order must end in x for images; only HDF5 may store the columns as another axis");
}

}  // namespace resqtomo::datasets
