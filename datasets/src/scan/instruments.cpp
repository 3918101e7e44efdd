#include "scan/instruments.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <set>

#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {

std::span<const Instrument> instruments() {
  static const std::vector<Instrument> all{
      {.name = "any",
       .flats = {"flat*", "white*", "openbeam*", "ff"},
       .darks = {"dark*"},
       .views = {"proj", "projection", "projections", "tomo", "views", "raw", "ct"},
       .before = {"before", "pre", "start", "begin", "initial", "flatbefore"},
       .after = {"after", "post", "end", "final", "flatafter"}},
      {.name = "the ESRF",
       .flats = {"ref", "refhst"},
       .placed = {"ref#_#", "refhst#"},
       .medians = {"refhst*", "darkhst*"},
       .sums = {"darkend#"},
       .log = {.extension = ".info",
               .views = "TOMO_N",
               .last_angle = "ScanRange",
               .reaches_last_angle = false,
               .most_extra_views = 8,
               .pixel_size = "PixelSize",
               .metres_per_unit = 1e-6,
               .summed_darks = "DARK_N"}},
      {.name = "TOMCAT",
       .log = {.extension = ".log",
               .views = "Number of projections",
               .darks = "Number of darks",
               .flats = "Number of flats",
               .inner_flats = "Number of inter-flats",
               .first_angle = "Rot Y min position [deg]",
               .last_angle = "Rot Y max position [deg]",
               .pixel_size = "Actual pixel size [um]",
               .metres_per_unit = 1e-6}},
      // Its black bodies measure scatter.
      {.name = "PSI's neutron beamlines",
       .flats = {"ob"},
       .darks = {"dc", "di"},
       .neither = {"bb", "bbob", "bbs"}},
      {.name = "KIT", .views = {"radios"}, .later_folders = {"flats2", "darks2"}},
      {.name = "ISIS", .views = {"grtomo"}},
      {.name = "Oak Ridge", .flats = {"ob"}, .darks = {"df", "dc"}, .shelves = {"ct_scans"}},
      {.name = "the ALS",
       .flat_files = {"*bak_[0-9#]*_[0-9#]*"},
       .dark_files = {"*drk_[0-9#]*_[0-9#]*"},
       .placed = {"*bak_#_#"},
       .log = {.extension = ".sct",
               .views = "nangles",
               .last_angle = "arange",
               .pixel_size = "pxsize",
               .metres_per_unit = 1e-3}},
      {.name = "the Australian Synchrotron", .darks = {"df"}, .flat_files = {"bg_*before*", "bg_*after*"}}};
  return all;
}

bool is_listed(Patterns Instrument::* list, std::span<const std::string> names) {
  for (const Instrument& instrument : instruments()) {
    for (const std::string_view pattern : instrument.*list) {
      const auto fits = [&](const std::string& name) {
        return fnmatch(std::string(pattern).c_str(), name.c_str(), 0) == 0;
      };
      if (std::ranges::any_of(names, fits)) return true;
    }
  }
  return false;
}

std::optional<Reference> reference_named(const std::string& name,
                                         const std::vector<std::string>& words_of_views) {
  std::vector<std::string> words = words_of(name);
  std::erase_if(words, [&](const std::string& word) { return std::ranges::count(words_of_views, word) > 0; });
  if (std::ranges::count(words, "open") > 0 && std::ranges::count(words, "beam") > 0)
    words.emplace_back("openbeam");
  if (is_listed(&Instrument::dark_files, lower_case(name))) return Reference::darks;
  if (is_listed(&Instrument::flat_files, lower_case(name))) return Reference::flats;
  if (is_listed(&Instrument::neither, words)) return std::nullopt;
  if (is_listed(&Instrument::darks, words)) return Reference::darks;
  if (is_listed(&Instrument::flats, words)) return Reference::flats;
  return std::nullopt;
}

std::vector<double> places_in_names(const std::string& pattern, const std::vector<std::string>& names) {
  constexpr const char* kDigits = "0123456789";
  if (names.empty() || !is_listed(&Instrument::placed, pattern)) return {};
  std::vector<double> places;
  for (const std::string_view name : names) {
    const std::string_view numbered = name.substr(0, name.find_last_of(kDigits) + 1);
    places.push_back(parse_number(numbered.substr(numbered.find_last_not_of(kDigits) + 1)).value_or(0));
  }
  const std::set<double> distinct(places.begin(), places.end());
  if (*distinct.rbegin() - *distinct.begin() < static_cast<double>(distinct.size())) places.clear();
  return places;
}

}  // namespace resqtomo::datasets
