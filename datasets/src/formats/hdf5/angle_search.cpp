// Among the many motors and monitors that a NeXus file records for each frame, one is the rotation.
#include "formats/hdf5/angle_search.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "formats/hdf5/contents.hpp"
#include "formats/hdf5/hdf5.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::hdf5 {
namespace {

bool names_rotation(std::string_view name) {
  return std::ranges::any_of(split(name, "_-. 0123456789"), [](std::string_view word) {
    const auto holds = [&](const char* part) { return word.find(part) != std::string_view::npos; };
    return word.starts_with("rot") || word.ends_with("rot") ||
           std::ranges::any_of(std::array{"angle", "theta", "omega", "rotation"}, holds);
  });
}

}  // namespace

bool is_named_like_angles(const std::string& path) {
  constexpr std::array<std::string_view, 7> kReadings{"value", "value_set", "data", "position",
                                                      "pos",   "readback",  "rbv"};
  const std::string lower = lower_case(path);
  return names_rotation(name_of(lower)) ||
         (std::ranges::count(kReadings, name_of(lower)) > 0 && names_rotation(name_of(parent_of(lower))));
}

bool turns(const AngleList& angles) {
  // About 11 degrees: more than the jitter of a motor at rest, and less than any scan covers.
  constexpr double kLeastRadians = 0.2;
  const auto [least, most] = std::ranges::minmax(angles.values);
  const double span = (most - least) * angles.factor;
  return !((angles.unit == AngleUnit::degrees ? to_radians(span) : span) < kLeastRadians);
}

std::string possible_angles(const File& file, const StoredScan& stored) {
  const Index views = stored.scan.views->shape().frames;
  std::string unnamed;
  for (const Entry& list : arrays(contents(file), 1)) {
    const Index count = std::reduce(list.extents.begin(), list.extents.end(), Index{1}, std::multiplies());
    const bool is_named = is_named_like_angles(list.path);
    if (std::ranges::max(list.extents) != count || count < 3 || count > kLargestShape.frames ||
        (!is_named && count != views))
      continue;
    try {
      const AngleList angles = read_angles(file, list.path);
      if (turns(angles) && is_named) return list.path;
      if (turns(angles) && angles.unit) unnamed = list.path;
    } catch (const InputError&) {
      continue;  // It cannot be read, so it is no help.
    }
  }
  return unnamed;
}

std::optional<AngleList> search_angles(const File& file, const std::string& entry, StoredScan& stored) {
  std::vector<std::string> names;
  std::vector<AngleList> lists;
  for (const Entry& list : contents(file, entry)) {
    const bool fits = list.extents == std::vector{stored.scan.views->shape().frames} ||
                      (stored.recorded_frames > 0 && list.extents == std::vector{stored.recorded_frames});
    if (!fits || !is_named_like_angles(list.path.substr(entry.size()))) continue;
    AngleList angles = read_angles(file, list.path);
    if (!turns(angles) || std::ranges::count(lists, angles.values, &AngleList::values) > 0) continue;
    names.push_back(list.path);
    lists.push_back(std::move(angles));
  }
  if (names.empty()) return std::nullopt;
  if (names.size() > 1) {
    throw InputError("cannot tell which list of {} holds the angles; name one of these with --angles:\n  {}",
                     file.path().string(), fmt::join(names, "\n  "))
        .about("angles");
  }
  stored.scan.notes.assume("The angles are taken from {} (--angles).", names.front());
  return std::move(lists.front());
}

}  // namespace resqtomo::datasets::hdf5
