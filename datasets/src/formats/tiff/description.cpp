#include "formats/tiff/description.hpp"

#include <cmath>

#include "resqtomo/datasets/scan.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::tiff {
namespace {

/// The text from the first `key` to the next `end`. Empty if there is no such key.
std::string_view text_after(std::string_view text, std::string_view key, char end) {
  const std::size_t at = text.find(key);
  if (at == std::string_view::npos) return {};
  text.remove_prefix(at + key.size());
  return trim(text.substr(0, text.find(end)));
}

Description from_imagej(std::string_view text, double resolution) {
  const auto number = [&](std::string_view key) { return parse_number(text_after(text, key, '\n')); };
  Description description{.images = number("\nimages=").value_or(1)};
  for (const char* key : {"\nframes=", "\nslices=", "\nchannels="})
    description.axes.push_back(number(key).value_or(1));
  if (const std::string_view names = text_after(text, "\nmembers=", '\n'); !names.empty()) {
    description.members.kind = number("\nchannels=") ? Members::Kind::channels : Members::Kind::frames;
    for (const std::string_view name : split(names, {&kBetweenMembers, 1}))
      description.members.names.emplace_back(name);
  }
  // Calibration function 0 is the straight line c0 + c1 x.
  if (number("\ncf=") == 0.0)
    description.scaling = {number("\nc1=").value_or(1), number("\nc0=").value_or(0)};
  const std::string_view unit = text_after(text, "\nunit=", '\n');
  if (const auto metres = metres_per(unit == "\\u00B5m" ? "um" : unit))
    description.pixel_size_m = *metres / resolution;
  return description;
}

/// tifffile records the whole array's shape. Its last extents are a page's, and the others count the pages.
Description from_tifffile(std::string_view text, const Shape& page) {
  Description description;
  for (const std::string_view extent : split(text_after(text, "\"shape\": [", ']'), ",")) {
    if (const double value = parse_number(extent).value_or(1); value > 1) description.axes.push_back(value);
  }
  for (const Index extent : {page.columns, page.rows}) {
    if (extent > 1 && !description.axes.empty()) description.axes.pop_back();
  }
  if (text.find("\"truncated\": true") != std::string_view::npos) description.images = description.pages();
  if (text.find("\"shape\"") != std::string_view::npos)
    description.series.push_back({std::string(text_after(text, "\"name\": \"", '"')), description.pages()});
  return description;
}

Description from_ome(std::string_view text) {
  const auto number = [&](std::string_view key) { return parse_number(text_after(text, key, '"')); };
  Description description;
  for (const char* key : {" SizeT=\"", " SizeZ=\"", " SizeC=\""})
    description.axes.push_back(number(key).value_or(1));
  const std::string_view unit = text_after(text, " PhysicalSizeXUnit=\"", '"');
  description.pixel_size_m =
      number(" PhysicalSizeX=\"").value_or(0) * metres_per(unit.empty() ? "um" : unit).value_or(0);
  if (text.find(" FileName=\"") != std::string_view::npos)
    return description;  // Its planes lie in several files.
  for (std::size_t at = text.find("<Image "); at != std::string_view::npos;
       at = text.find("<Image ", at + 1)) {
    const std::string_view image = text.substr(at, text.find("<Image ", at + 1) - at);
    double pages = 1;
    for (const char* key : {" SizeT=\"", " SizeZ=\"", " SizeC=\""})
      pages *= parse_number(text_after(image, key, '"')).value_or(1);
    description.series.push_back(
        {std::string(text_after(image.substr(0, image.find('>')), " Name=\"", '"')), pages});
  }
  return description;
}

}  // namespace

Description parse_description(std::string_view text, const Shape& page, double resolution) {
  Description description;
  if (text.starts_with("ImageJ")) {
    description = from_imagej(text, resolution);
  } else if (text.starts_with('{')) {
    description = from_tifffile(text, page);
  } else if (text.find("<OME") != std::string_view::npos) {
    description = from_ome(text);
  }
  std::erase_if(description.axes, [](double extent) { return !(extent > 1); });
  if (const double size = description.pixel_size_m.value_or(0); !std::isfinite(size) || size <= 0)
    description.pixel_size_m.reset();
  return description;
}

}  // namespace resqtomo::datasets::tiff
