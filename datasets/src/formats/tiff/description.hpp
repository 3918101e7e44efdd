// What ImageJ, tifffile and OME say about a stack in the description of its first page.
#pragma once

#include <functional>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "resqtomo/datasets/members.hpp"

namespace resqtomo::datasets::tiff {

/// It stands between the names of the key `members`, which ResQTomo adds to a series.
inline constexpr char kBetweenMembers = '\t';

struct Description {
  /// How many images the file must hold. It may have the tags of only the first.
  double images = 1;

  /// The extents of the axes that the pages run through, such as channels and times, without those of 1.
  std::vector<double> axes{};

  /// The series that the file holds, in order. tifffile describes each on its own first page, and so only one
  /// here.
  struct Series {
    std::string name;
    double pages;
  };
  std::vector<Series> series{};

  Members members{};
  Scaling scaling{};
  std::optional<double> pixel_size_m{};

  [[nodiscard]] double pages() const { return std::reduce(axes.begin(), axes.end(), 1.0, std::multiplies()); }
};

/// `resolution` is the page's, in pixels for each unit.
Description parse_description(std::string_view text, const Shape& page, double resolution);

}  // namespace resqtomo::datasets::tiff
