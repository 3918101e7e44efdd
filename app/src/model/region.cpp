#include "resqtomo/app/plan.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

/// Unlike Python's, a slice that leaves the image is refused: the figures would be those of another region.
std::optional<datasets::Interval> parse_side(std::string_view text, Index size) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) return {};
  const auto end_at = [&](std::string_view part, Index usual) -> Index {
    if (datasets::trim(part).empty()) return usual;
    const double number = datasets::parse_number(datasets::trim(part)).value_or(NAN);
    if (!(std::abs(number) <= static_cast<double>(size)) || number != std::floor(number)) return -1;
    return static_cast<Index>(number) + (number < 0 ? size : 0);
  };
  const Index first = end_at(text.substr(0, colon), 0);
  const Index end = end_at(text.substr(colon + 1), size);
  if (first < 0 || end <= first) return {};
  return datasets::Interval{first, end - first};
}

}  // namespace

Region Region::parse(const std::string& text, Index size, const std::string& setting) {
  const std::string_view whole = text;
  if (const std::size_t comma = whole.find(','); comma != std::string_view::npos) {
    const auto columns = parse_side(whole.substr(0, comma), size);
    const auto rows = parse_side(whole.substr(comma + 1), size);
    if (columns && rows) return {*columns, *rows};
  }
  throw datasets::InputError(
      "--{} is \"{}\"; it must be X0:X1,Y0:Y1, the columns and the rows of at least one pixel within the "
      "image of {} x {}",
      setting, text, size, size)
      .about(setting);
}

std::vector<float> Region::cut(std::span<const float> image, Index size) const {
  std::vector<float> part(pixels());
  for (Index y = 0; y < rows.count; ++y)
    std::copy_n(&image[(rows.first + y) * size + columns.first], columns.count, &part[y * columns.count]);
  return part;
}

void Region::paste(std::span<const float> part, std::span<float> image, Index size) const {
  for (Index y = 0; y < rows.count; ++y)
    std::copy_n(&part[y * columns.count], columns.count, &image[(rows.first + y) * size + columns.first]);
}

std::string Region::text() const {
  return fmt::format("{}:{},{}:{}", columns.first, columns.first + columns.count, rows.first,
                     rows.first + rows.count);
}

}  // namespace resqtomo::app
