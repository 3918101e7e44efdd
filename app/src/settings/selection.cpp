#include "resqtomo/app/selection.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {

std::vector<Index> select(const std::string& text, Index count, const std::string& setting) {
  const auto malformed = [&] {
    return datasets::InputError(
               "--{} {} is not understood; give indices or Python slices, as in 7 or 0:100:2 or 3,40:45",
               setting, text)
        .about(setting);
  };
  const auto integer = [&](std::string_view part) -> std::optional<Index> {
    if (part.empty()) return std::nullopt;
    const std::optional<double> number = datasets::parse_number(part);
    if (!number || *number != std::floor(*number) || std::abs(*number) > 1e15) throw malformed();
    return static_cast<Index>(*number);
  };

  std::vector<Index> chosen;
  for (const std::string_view item : datasets::split(text.empty() ? std::string_view(":") : text, ",")) {
    const std::vector<std::string_view> parts = datasets::split(item, ":");
    if (parts.size() > 3) throw malformed();
    if (parts.size() == 1) {
      const std::optional<Index> index = integer(item);
      if (!index) throw malformed();
      if (*index < -count || *index >= count) {
        throw datasets::InputError("--{} names {}, but there are only {}, from 0 to {}", setting, *index,
                                   count, count - 1)
            .about(setting);
      }
      chosen.push_back(*index < 0 ? *index + count : *index);
      continue;
    }
    const Index step = parts.size() == 3 ? integer(parts[2]).value_or(1) : 1;
    if (step == 0) throw malformed();
    const Index least = step > 0 ? 0 : -1;
    const auto place = [&](std::optional<Index> index, Index otherwise) {
      return index ? std::clamp(*index < 0 ? *index + count : *index, least, least + count) : otherwise;
    };
    const Index end = place(integer(parts[1]), step > 0 ? count : -1);
    for (Index i = place(integer(parts[0]), step > 0 ? 0 : count - 1); step > 0 ? i < end : i > end;
         i += step) {
      chosen.push_back(i);
    }
  }
  return chosen;
}

}  // namespace resqtomo::app
