#include "scan/acquisition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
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
  const std::vector<std::string> words = words_of(run.files.front().path.lexically_relative(root).string());
  if (mentions(words, {"before", "pre", "start", "begin", "initial", "flatbefore"})) return -1;
  return mentions(words, {"after", "post", "end", "final", "flatafter"}) ? 1 : 0;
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
  // The ESRF keeps the medians of its flats and darks beside the single frames.
  const auto is_median = [](const NumberedRun& run) {
    return run.pattern.starts_with("refhst") || run.pattern.starts_with("darkhst");
  };
  if (std::ranges::any_of(runs, is_median)) std::erase_if(runs, std::not_fn(is_median));
  std::ranges::stable_sort(runs, {}, [&](const NumberedRun& run) { return time_named(run, root); });
  const bool around = runs.size() == 2 && time_named(runs[0], root) < time_named(runs[1], root);
  if (runs.size() > 1 && !around) {
    throw InputError(
        "both {1} and {2} look like {0}; name the right ones with --{0}, by a glob such as 'ob_*.tif', or "
        "pass --{0} "
        "none",
        flag_of(kind), runs[0].files.front().path.string(), runs[1].files.front().path.string())
        .about(flag_of(kind));
  }
  FoundReferences found{.before = around ? runs[0].files.size() : numbered_before(runs[0], views)};
  for (const NumberedRun& run : runs)
    std::ranges::transform(run.files, std::back_inserter(found.files), &NumberedFile::path);
  return found;
}

}  // namespace

std::optional<Reference> reference_named(const std::string& name,
                                         const std::vector<std::string>& words_of_views) {
  std::vector<std::string> words = words_of(name);
  std::erase_if(words, [&](const std::string& word) { return std::ranges::count(words_of_views, word) > 0; });
  if (mentions(words, {"bb", "bbob", "bbs"})) return std::nullopt;  // Black bodies, which measure scatter.
  const auto begins = [&](std::string_view stem) {
    return std::ranges::any_of(words, [&](const std::string& word) { return word.starts_with(stem); });
  };
  if (begins("dark") || mentions(words, {"dc", "df", "di"})) return Reference::darks;
  if (begins("flat") || begins("white") || begins("openbeam") ||
      mentions(words, {"ob", "ff", "ref", "refhst"}) ||
      (mentions(words, {"open"}) && mentions(words, {"beam"})))
    return Reference::flats;
  return std::nullopt;
}

fs::path folder_of_views(const fs::path& folder) {
  const auto is_reference = [](const fs::path& path) {
    return reference_named(path.filename(), {}).has_value();
  };
  if (!std::ranges::all_of(series_files_in(folder), is_reference)) return folder;
  std::vector<fs::path> inner = entries_of(folder, true);
  std::erase_if(inner,
                [&](const fs::path& one) { return is_reference(one) || series_files_in(one).empty(); });
  const auto is_named_for_views = [](const fs::path& one) {
    return mentions(words_of(one.filename().string()),
                    {"proj", "projection", "projections", "tomo", "views", "raw", "ct"});
  };
  if (std::ranges::any_of(inner, is_named_for_views)) std::erase_if(inner, std::not_fn(is_named_for_views));
  if (inner.size() > 1)
    throw InputError("both {} and {} hold images; give the folder of the views", inner[0].string(),
                     inner[1].string());
  return inner.empty() ? folder : inner.front();
}

FoundReferences find_references(const Series& views, Reference kind) {
  const fs::path own = folder_holding(views);
  const std::vector<std::string> common = words_of(views.files().front().stem().string());
  const auto is_wanted = [&](const fs::path& path) {
    return reference_named(path.filename(), common) == kind;
  };
  for (const fs::path& root : {own, own.parent_path()}) {
    std::vector<fs::path> files = series_files_in(root);
    std::erase_if(files, std::not_fn(is_wanted));
    for (const fs::path& folder : files.empty() ? entries_of(root, true) : std::vector<fs::path>()) {
      if (folder == own || !is_wanted(folder) ||
          words_of(folder.filename().string()).size() > kMostFolderWords)
        continue;
      std::vector<fs::path> places = entries_of(folder, true);
      places.push_back(folder);
      for (const fs::path& place : places)
        std::ranges::copy(series_files_in(place), std::back_inserter(files));
    }
    // A folder of flats may hold the darks too.
    std::erase_if(files, [&](const fs::path& file) {
      return reference_named(file.filename(), common).value_or(kind) != kind;
    });
    if (!files.empty()) return choose_among(files, root, views, kind);
  }
  return {};
}

std::optional<AngleList> find_angles(const Series& views, Index count, Notes& notes) {
  const fs::path own = folder_holding(views);
  std::optional<AngleList> found;
  for (const fs::path& root : {own, own.parent_path()}) {
    for (const fs::path& file : found ? std::vector<fs::path>() : entries_of(root, false)) {
      std::error_code error;
      if (!has_extension(file, {".txt", ".csv", ".log", ".tlt", ".rawtlt", ".mdoc"}) ||
          file_size(file, error) > kLargestLog)
        continue;
      AngleList list;
      try {
        const bool named = mentions(words_of(file.filename().string()),
                                    {"angle", "angles", "theta", "tilts", "tlt", "rawtlt"});
        if (!named && parse_angle_log(read_text(file), file).empty()) continue;
        list = angles_from(file, std::nullopt);
      } catch (const InputError&) {
        continue;  // It is some other text.
      }
      if (std::ssize(list.values) != count) {
        notes.assume("{} has {} angles for the {} views, and is not used (--angles).",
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
  return found;
}

}  // namespace resqtomo::datasets
