#include "formats/array_file.hpp"

#include "scan/instruments.hpp"

namespace resqtomo::datasets {

ArrayFile one_stack(ArrayFile array) {
  if (array.members.count() == 1) return array;
  throw InputError("{} has 4 dimensions, with {} {}s; save one grey image or volume",
                   array.files.front().string(), array.members.count(), array.members.noun());
}

void sort_series(const std::vector<NamedSeries>& series, const std::filesystem::path& path,
                 ArrayFile& array) {
  const NamedSeries& views = *std::ranges::max_element(series, {}, [](const NamedSeries& one) {
    return std::pair(!reference_named(one.name, {}), one.stack->shape().frames);
  });
  array.stack = views.stack;
  array.angles_degrees = views.angles_degrees;
  if (series.size() == 1) return;
  for (const NamedSeries& one : series) {
    const std::optional<Reference> kind = reference_named(one.name, {});
    Stack& references = kind == Reference::flats ? array.flats : array.darks;
    const Index pages = one.stack->shape().frames;
    if (&one != &views && (!kind || references)) {
      array.notes.warn(
          "{} also holds a series of {} pages, which is left out. If those are flats or darks, save them "
          "apart (--flats, --darks).",
          path.filename().string(), pages);
      continue;
    }
    if (&one != &views) references = one.stack;
    array.notes.assume("The series \"{}\" of {} pages is taken as the {}.", one.name, pages,
                       &one == &views ? "views" : flag_of(kind.value_or(Reference::darks)));
  }
}

}  // namespace resqtomo::datasets
