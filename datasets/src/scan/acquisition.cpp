#include "scan/acquisition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "scan/array_scan.hpp"
#include "scan/frame_content.hpp"
#include "scan/instruments.hpp"
#include "scan/numbered_names.hpp"
#include "text/angle_logs.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;
using Words = std::initializer_list<std::string_view>;

/// A larger text file is no log of angles, and is not read to find out.
constexpr std::uintmax_t kLargestLog = std::uintmax_t{16} << 20U;

/// A folder with a longer name is more likely another experiment, whatever its words.
constexpr std::size_t kMostFolderWords = 3;

bool mentions(const std::vector<std::string>& words, Words wanted) {
  return std::ranges::find_first_of(words, wanted) != words.end();
}

std::vector<fs::path> entries_of(const fs::path& folder, bool folders) {
  std::vector<fs::path> found;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (entry.is_directory(error) == folders && !entry.path().filename().string().starts_with('.'))
      found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

fs::path folder_holding(const Series& views) {
  return fs::absolute(views.files().front()).lexically_normal().parent_path();
}

/// Whether a run was taken before the views (-1), after them (1), or at a time that its name does not tell
/// (0).
int time_named(const NumberedRun& run, const fs::path& root) {
  const fs::path name = run.files.front().path.lexically_relative(root);
  const std::vector<std::string> words = words_of(name.string());
  if (is_listed(&Instrument::before, words)) return -1;
  return is_listed(&Instrument::after, words) ||
                 is_listed(&Instrument::later_folders, lower_case(name.parent_path().string()))
             ? 1
             : 0;
}

/// The number of a run's files that precede the views, if one counter runs through both and the rest follow
/// them.
std::size_t numbered_before(const NumberedRun& run, const Series& views) {
  const std::vector<NumberedFile> numbered = numbered_runs(views.files()).front().files;
  if (numbered.front().numbers.empty() || run.files.front().numbers.empty()) return 0;
  const auto count = [&](auto test) {
    return static_cast<std::size_t>(std::ranges::count_if(
        run.files, [&](const NumberedFile& file) { return test(file.numbers.front()); }));
  };
  const std::size_t before = count([&](double number) { return number <= numbered.front().numbers.front(); });
  const std::size_t after = count([&](double number) { return number >= numbered.back().numbers.front(); });
  return after > 0 && before + after == run.files.size() ? before : 0;
}

FoundReferences choose_among(const std::vector<fs::path>& files, const fs::path& root, const Series& views,
                             Reference kind) {
  std::vector<NumberedRun> runs = numbered_runs(files);
  FoundReferences found;
  // Medians stand for the single frames, and any other dark for a sum.
  for (const auto& [list, wins] :
       {std::pair(&Instrument::medians, true), std::pair(&Instrument::sums, false)}) {
    const auto loses = [&](const NumberedRun& run) { return is_listed(list, run.pattern) != wins; };
    if (std::ranges::all_of(runs, loses)) continue;
    for (const NumberedRun& run : runs) {
      if (loses(run))
        std::ranges::transform(run.files, std::back_inserter(found.passed_over), &NumberedFile::path);
    }
    std::erase_if(runs, loses);
  }
  std::ranges::stable_sort(runs, {}, [&](const NumberedRun& run) { return time_named(run, root); });
  const bool around = runs.size() == 2 && time_named(runs[0], root) < time_named(runs[1], root);
  if (runs.size() > 1 && !around) {
    throw InputError(
        "both {1} and {2} look like {0}; name the right ones with --{0}, by a glob such as 'ob_*.tif', or "
        "pass --{0} none",
        flag_of(kind), runs[0].files.front().path.string(), runs[1].files.front().path.string())
        .about(flag_of(kind));
  }
  for (const NumberedRun& run : runs)
    std::ranges::transform(run.files, std::back_inserter(found.files), &NumberedFile::path);
  if (!around) found.places = places_in_names(runs[0].pattern, {found.files.begin(), found.files.end()});
  if (found.places.empty()) {
    found.places.resize(around ? runs[0].files.size() : numbered_before(runs[0], views));
    found.places.resize(found.files.size(), HUGE_VAL);
  }
  if (std::ranges::min(found.places) == std::ranges::max(found.places)) found.places.clear();
  return found;
}

/// Those that no run of ours wrote. The first of each series speaks for it.
std::vector<fs::path> recorded_files_in(const fs::path& folder,
                                        const std::function<bool(const fs::path&)>& is_wanted) {
  std::vector<fs::path> files = series_files_in(folder);
  std::erase_if(files, std::not_fn(is_wanted));
  std::vector<fs::path> recorded;
  for (const NumberedRun& run : numbered_runs(files)) {
    if (!is_own_output(run.files.front().path))
      std::ranges::transform(run.files, std::back_inserter(recorded), &NumberedFile::path);
  }
  return recorded;
}

std::vector<fs::path> recorded_files_in(const fs::path& folder) {
  return recorded_files_in(folder, [](const fs::path& /*file*/) { return true; });
}

/// Whether files that are all named like flats or darks are the views of a sample with such a name.
bool hold_a_sample(const std::vector<fs::path>& files) try {
  constexpr Index kTried = 4;
  const std::vector<NumberedRun> runs = numbered_runs(files);
  if (runs.empty()) return false;
  const NumberedRun& longest =
      *std::ranges::max_element(runs, {}, [](const NumberedRun& run) { return run.files.size(); });
  std::vector<fs::path> tried;
  for (Index i = 0; i < kTried; ++i)
    tried.push_back(longest.files[i * std::ssize(longest.files) / kTried].path);
  return changes_like_views(*open_series(Series(tried)).stack);
} catch (const InputError&) {
  return false;
}

/// The folders within a folder of flats or darks, and that one itself. Beside a shelf of scans each inner one
/// is another day's, so only one is taken.
std::vector<fs::path> places_in(const fs::path& folder, const fs::path& own, bool beside_shelf,
                                Reference kind) {
  std::vector<fs::path> places = entries_of(folder, true);
  if (beside_shelf && std::ranges::count(places, folder / own.filename()) > 0)
    return {folder / own.filename()};
  if (beside_shelf && places.size() > 1) {
    throw InputError("both {1} and {2} hold {0}; name the right folder with --{0}, or pass --{0} none",
                     flag_of(kind), places[0].string(), places[1].string())
        .about(flag_of(kind));
  }
  places.push_back(folder);
  return places;
}

}  // namespace

fs::path folder_of_views(const fs::path& folder) {
  const auto is_reference = [](const fs::path& path) {
    return reference_named(path.filename(), {}).has_value();
  };
  const std::vector<fs::path> files = recorded_files_in(folder);
  if (!std::ranges::all_of(files, is_reference)) return folder;
  std::vector<fs::path> inner = entries_of(folder, true);
  std::erase_if(inner,
                [&](const fs::path& one) { return is_reference(one) || recorded_files_in(one).empty(); });
  if (inner.empty() || hold_a_sample(files)) return folder;
  const auto is_named_for_views = [](const fs::path& one) {
    return is_listed(&Instrument::views, words_of(one.filename().string()));
  };
  if (std::ranges::any_of(inner, is_named_for_views)) std::erase_if(inner, std::not_fn(is_named_for_views));
  if (inner.size() > 1)
    throw InputError("both {} and {} hold images; give the folder of the views", inner[0].string(),
                     inner[1].string());
  return inner.front();
}

FoundReferences find_references(const Series& views, Reference kind) {
  const fs::path own = folder_holding(views);
  const std::vector<std::string> common = words_of(views.files().front().stem().string());
  const auto is_wanted = [&](const fs::path& path) {
    return reference_named(path.filename(), common) == kind;
  };
  std::vector<fs::path> roots{own, own.parent_path()};
  if (is_listed(&Instrument::shelves, lower_case(roots[1].filename().string())))
    roots.push_back(roots[1].parent_path());
  for (const fs::path& root : roots) {
    std::vector<fs::path> files = recorded_files_in(root, is_wanted);
    for (const fs::path& folder : files.empty() ? entries_of(root, true) : std::vector<fs::path>()) {
      if (folder == own || !is_wanted(folder) ||
          words_of(folder.filename().string()).size() > kMostFolderWords)
        continue;
      for (const fs::path& place : places_in(folder, own, root != own && root != roots[1], kind))
        std::ranges::copy(recorded_files_in(place), std::back_inserter(files));
    }
    // A folder of flats may hold the darks too.
    std::erase_if(files, [&](const fs::path& file) {
      return reference_named(file.filename(), common).value_or(kind) != kind;
    });
    if (!files.empty()) return choose_among(files, root, views, kind);
  }
  return {};
}

void find_angles(const Series& views, StoredScan& stored) {
  const Index count = stored.scan.views->shape().frames;
  const fs::path own = folder_holding(views);
  std::optional<AngleList>& found = stored.angles;
  for (const fs::path& root : {own, own.parent_path()}) {
    for (const fs::path& file : found ? std::vector<fs::path>() : entries_of(root, false)) {
      std::error_code error;
      if (!has_extension(file, {".txt", ".csv", ".log", ".tlt", ".rawtlt", ".mdoc"}) ||
          file_size(file, error) > kLargestLog)
        continue;
      const bool named = mentions(words_of(file.filename().string()),
                                  {"angle", "angles", "theta", "tilts", "tlt", "rawtlt"});
      AngleList list;
      try {
        if (!named && parse_angle_log(read_text(file), file).empty()) continue;
        list = angles_from(file, std::nullopt);
      } catch (const InputError&) {
        if (named) stored.unused_angles = file.string();
        continue;  // It is some other text.
      }
      if (std::ssize(list.values) != count && std::ssize(list.values) != stored.recorded_frames) {
        stored.unused_angles = file.string();
        stored.scan.notes.assume("{} has {} angles for the {} views, and is not used (--angles).",
                                 file.filename().string(), list.values.size(), count);
      } else if (found && found->values != list.values) {
        throw InputError("{} and {} give different angles; name the right one with --angles", found->origin,
                         list.origin)
            .about("angles");
      } else {
        found = std::move(list);
      }
    }
  }
}

}  // namespace resqtomo::datasets
