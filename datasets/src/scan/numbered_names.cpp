#include "scan/numbered_names.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

/// A number as a file's name spells it. Whether its dash is a minus sign, and its point a decimal point, is
/// decided later, from all the names of its run.
struct Numeral {
  bool dashed = false;
  std::string whole;
  std::string fraction;
};

struct SpeltName {
  fs::path path;
  std::string pattern{};
  std::vector<Numeral> numerals{};
};

SpeltName spell(const fs::path& file) {
  constexpr const char* kDigits = "0123456789";
  const fs::path plain = lower_case(file.extension().string()) == ".gz" ? file.stem() : file;
  const std::string name = lower_case((file.parent_path() / plain.stem()).string());
  std::size_t at = 0;
  const auto take_digits = [&] {
    const std::size_t begin = at;
    at = std::min(name.find_first_not_of(kDigits, at), name.size());
    return name.substr(begin, at - begin);
  };
  SpeltName spelt{file};
  while (at < name.size()) {
    if (name[at] < '0' || name[at] > '9') {
      spelt.pattern += name[at++];
      continue;
    }
    const bool dashed = spelt.pattern.ends_with('-');
    if (dashed || spelt.pattern.ends_with('+')) spelt.pattern.pop_back();
    spelt.pattern += '#';
    Numeral& numeral = spelt.numerals.emplace_back(Numeral{dashed, take_digits(), {}});
    if (name[at] == '.' && name.find_first_of(kDigits, at) == at + 1) {
      ++at;
      numeral.fraction = take_digits();
    }
  }
  return spelt;
}

/// Appends the numeral at `place` of each name to that file's numbers, as a pair. A decimal is (value, 0). If
/// the point separates two counters, as in `v1.9` and `v1.10`, the pair is those counters.
void read_place(const std::vector<SpeltName>& names, std::size_t place, std::vector<NumberedFile>& files) {
  bool is_signed = false;  // A dash that every file name has is a separator, not a minus sign.
  bool ends_in_zero = false;
  std::set<std::size_t> widths;
  for (const SpeltName& name : names) {
    const Numeral& numeral = name.numerals[place];
    is_signed = is_signed || !numeral.dashed;
    ends_in_zero = ends_in_zero || (numeral.fraction.size() > 1 && numeral.fraction.ends_with('0'));
    if (!numeral.fraction.empty()) widths.insert(numeral.fraction.size());
  }
  // Decimals are either padded to one width or have no trailing zero, so 1.10 beside 1.9 is two counters.
  const bool two_counters = ends_in_zero && widths.size() > 1;
  const auto value = [](const std::string& digits) { return parse_number(digits).value_or(0); };
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto& [dashed, whole, fraction] = names[i].numerals[place];
    const double size =
        value(two_counters || fraction.empty() ? whole : std::string(whole).append(".").append(fraction));
    files[i].numbers.push_back(is_signed && dashed ? -size : size);
    files[i].numbers.push_back(two_counters ? value(fraction) : 0);
  }
}

/// Whether the numerals at `place` count the files: whole, unsigned, all different, and mostly one apart.
bool is_counter(const std::vector<SpeltName>& names, const std::vector<NumberedFile>& files,
                std::size_t place) {
  std::set<double> values;
  for (const NumberedFile& file : files) values.insert(file.numbers[2 * place]);
  const auto followed =
      std::ranges::count_if(values, [&](double value) { return values.contains(value + 1); });
  return values.size() == files.size() && *values.begin() >= 0 && 2 * followed >= std::ssize(files) &&
         std::ranges::all_of(names,
                             [&](const SpeltName& name) { return name.numerals[place].fraction.empty(); });
}

/// Names spell their angle as the one decimal number that changes, or as Oak Ridge does: `_300_440_0520` is
/// 300.440 degrees, in view 520.
void read_angles_in_names(const std::vector<SpeltName>& names, std::size_t places,
                          std::vector<NumberedFile>& files) {
  constexpr double kLeastSpan = 20;  // A smaller range is more likely a time or a position.
  constexpr double kMostSpan = 3600;
  const auto take = [&](auto angle_of) {
    const auto [least, most] = std::ranges::minmax(files, {}, angle_of);
    if (const double span = angle_of(most) - angle_of(least); span < kLeastSpan || span > kMostSpan) return;
    for (NumberedFile& file : files) file.angle_degrees = angle_of(file);
  };
  if (places >= 3 && names.front().pattern.ends_with("_#_#_#") && is_counter(names, files, places - 1) &&
      std::ranges::all_of(
          names, [&](const SpeltName& name) { return name.numerals[places - 2].whole.size() == 3; })) {
    take([&](const NumberedFile& file) {
      return file.numbers[2 * places - 6] + file.numbers[2 * places - 4] / 1000;
    });
    return;
  }
  std::vector<std::size_t> decimals;
  for (std::size_t place = 0; place < places; ++place) {
    const auto differs = [&](const NumberedFile& file) {
      return file.numbers[2 * place] != files.front().numbers[2 * place];
    };
    const auto is_two_counters = [&](const NumberedFile& file) { return file.numbers[2 * place + 1] != 0; };
    if (std::ranges::any_of(names,
                            [&](const SpeltName& name) { return !name.numerals[place].fraction.empty(); }) &&
        std::ranges::any_of(files, differs) && std::ranges::none_of(files, is_two_counters))
      decimals.push_back(place);
  }
  if (decimals.size() == 1)
    take([&](const NumberedFile& file) { return file.numbers[2 * decimals.front()]; });
}

/// Micro-Manager continues `scan.ome.tif` in `scan_1.ome.tif`, so the file without a number joins that run as
/// 0.
void number_first_files(std::map<std::string, std::vector<SpeltName>>& groups) {
  for (auto& [pattern, names] : groups) {
    if (!pattern.ends_with(".ome") || names.size() != 1) continue;
    const auto later = groups.find(pattern.substr(0, pattern.size() - 4) + "_#.ome");
    if (later == groups.end()) continue;
    names.front().numerals.push_back({false, "0", {}});
    later->second.push_back(std::move(names.front()));
    names.clear();
  }
}

}  // namespace

bool NumberedRun::restarts() const {
  for (std::size_t place = 0; place < files.front().numbers.size(); ++place) {
    std::set<double> values;
    for (const NumberedFile& file : files) values.insert(file.numbers[place]);
    if (values.size() == files.size()) return false;
  }
  return files.size() > 1;
}

std::vector<NumberedRun> numbered_runs(const std::vector<fs::path>& files) {
  std::map<std::string, std::vector<SpeltName>> groups;
  for (const fs::path& file : files) {
    SpeltName name = spell(file);
    groups[name.pattern].push_back(std::move(name));
  }
  number_first_files(groups);
  std::vector<NumberedRun> runs;
  for (const auto& [pattern, names] : groups) {
    if (names.empty()) continue;
    NumberedRun& run = runs.emplace_back(NumberedRun{fs::path(pattern).filename(), {}});
    std::size_t places = names.front().numerals.size();
    for (const SpeltName& name : names) {
      run.files.push_back({{}, name.path});
      places = std::min(places, name.numerals.size());  // A name may hold a '#' of its own.
    }
    for (std::size_t place = 0; place < places; ++place) read_place(names, place, run.files);
    read_angles_in_names(names, places, run.files);
    // The views were taken in the order of their counter, wherever it stands in the name.
    for (std::size_t place = places; place-- > 0;) {
      if (!is_counter(names, run.files, place)) continue;
      for (NumberedFile& file : run.files) std::swap(file.numbers.front(), file.numbers[2 * place]);
      break;
    }
    std::sort(run.files.begin(), run.files.end());
  }
  return runs;
}

}  // namespace resqtomo::datasets
