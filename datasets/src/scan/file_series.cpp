#include "scan/file_series.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <glob.h>

#include <algorithm>
#include <set>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "scan/instruments.hpp"
#include "scan/numbered_names.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

bool named_like_a_view(const fs::path& file) {
  return std::ranges::any_of(all_formats(), [&](const Format& format) {
    return format.forms_series && has_extension(file, format.extensions);
  });
}

std::vector<fs::path> list_files(const fs::path& path) {
  std::vector<fs::path> files;
  if (std::error_code error; is_directory(path, error)) {
    files = series_files_in(path);
    for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
      if (files.empty()) refuse_if_foreign(InputFile(entry.path()));
    }
    if (files.empty())
      throw InputError("{} is a folder with no {} file in it; give a scan's file, or the folder of its views",
                       path.string(), format_names([](const Format& format) { return format.forms_series; }));
    return files;
  }
  glob_t matches{};
  if (glob(path.c_str(), 0, nullptr, &matches) == 0)
    files.assign(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
  globfree(&matches);
  if (files.empty()) throw InputError("no file matches {}", path.string());
  return files;
}

/// The longest run that is not named like flats or darks.
const NumberedRun& run_of_views(const std::vector<NumberedRun>& runs, const fs::path& path) {
  const auto rank = [](const NumberedRun& run) {
    return std::pair(!reference_named(run.pattern, {}), run.files.size());
  };
  const NumberedRun& longest = *std::ranges::max_element(runs, {}, rank);
  for (const NumberedRun& run : runs) {
    if (&run == &longest || rank(run) != rank(longest)) continue;
    throw InputError("{} holds two series of equal length, {} and {}; pick one with a glob in quotes",
                     path.string(), longest.pattern, run.pattern);
  }
  if (const auto twin = std::ranges::adjacent_find(longest.files, {}, &NumberedFile::numbers);
      twin != longest.files.end()) {
    throw InputError("{} has the same number as another file of its series; remove one of them",
                     twin->path.string());
  }
  return longest;
}

/// The first file after which a number is skipped. Null if none is, or if fewer than half of the steps are 1,
/// as when the numbers are angles.
const NumberedFile* find_gap(const std::vector<NumberedFile>& files) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < files.size(); ++i) {
    const auto [from, to] = std::ranges::mismatch(files[i - 1].numbers, files[i].numbers);
    steps.push_back(*to - *from);
  }
  const auto gap = std::ranges::find_if(steps, [](double step) { return step > 1; });
  if (gap == steps.end() || 2 * std::ranges::count(steps, 1.0) < std::ssize(steps)) return nullptr;
  return &files[gap - steps.begin()];
}

}  // namespace

std::vector<fs::path> series_files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (!entry.path().filename().string().starts_with('.') && named_like_a_view(entry.path()))
      files.push_back(entry.path());
  }
  return files;
}

void Series::use(const std::vector<fs::path>& files) {
  std::set<fs::path> used;
  for (const fs::path& file : files) used.insert(real_name(file));
  std::erase_if(others_, [&](const fs::path& other) { return used.contains(real_name(other)); });
}

bool Series::names_several(const fs::path& path) {
  std::error_code error;
  if (is_directory(path, error)) return find_input_format(InputFile(path)) == nullptr;
  return !exists(path, error) && path.string().find_first_of("*?[") != std::string::npos;
}

Series Series::of_references(const fs::path& path) {
  Series series;
  for (const NumberedRun& run : numbered_runs(list_files(path))) {
    for (const NumberedFile& file : run.files) series.files_.push_back(file.path);
  }
  return series;
}

Series Series::of_views(const fs::path& path, const std::vector<fs::path>& references) {
  std::error_code error;
  std::set<fs::path> taken;
  for (const fs::path& file : references) taken.insert(canonical(file, error));
  std::vector<fs::path> files = list_files(path);
  std::erase_if(files, [&](const fs::path& file) { return taken.contains(canonical(file, error)); });
  if (files.empty())
    throw InputError("--flats and --darks name every file of {}; leave the views out of them", path.string())
        .about("flats");

  std::vector<NumberedRun> runs = numbered_runs(files);
  // Our own outputs are read only if there is nothing else, as after `resqtomo project`.
  const auto is_ours = [](const NumberedRun& run) { return is_own_output(run.files.front().path); };
  if (runs.size() > 1 && !std::ranges::all_of(runs, is_ours)) std::erase_if(runs, is_ours);
  const NumberedRun& views = run_of_views(runs, path);
  Series series;
  for (const NumberedRun& run : runs) {
    for (const NumberedFile& file : run.files)
      (&run == &views ? series.files_ : series.others_).push_back(file.path);
  }
  for (const NumberedFile& file : views.files) {
    if (std::isfinite(file.angle_degrees)) series.angles_degrees_.push_back(file.angle_degrees);
  }
  if (views.restarts()) {
    const std::string doubt =
        fmt::format("numbers start again between {} and {}, so these may be several scans",
                    series.files_.front().filename().string(), series.files_.back().filename().string());
    if (is_directory(path, error))
      throw InputError("in {}, the {}; name the views of one, by a glob such as 'scan1_*.tif'", path.string(),
                       doubt);
    series.notes_.warn("The {}. They are taken as one.", doubt);
  }
  if (const NumberedFile* gap = series.angles_degrees_.empty() ? find_gap(views.files) : nullptr) {
    series.notes_.warn("Files are missing after {}, so the views may not be evenly spaced (--angles).",
                       gap->path.filename().string());
  }
  return series;
}

Message Series::describe_others() const {
  constexpr std::size_t kMostNamed = 6;  // Enough to recognise the files by, within a line or two.
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min(others_.size(), kMostNamed); ++i)
    names.push_back(others_[i].filename().string());
  return Message("The views are {} to {}; {} other files are left out: {}{} (--flats, --darks).",
                 files_.front().filename().string(), files_.back().filename().string(), others_.size(),
                 fmt::join(names, ", "), names.size() < others_.size() ? ", ..." : "");
}

Stack Series::open(const std::function<Stack(const fs::path&)>& open_file) const {
  std::vector<Stack> parts;
  for (const fs::path& file : files_) {
    const Shape shape = parts.emplace_back(open_file(file))->shape();
    const Shape first = parts.front()->shape();
    if (shape.rows != first.rows || shape.columns != first.columns) {
      throw InputError("{} is {} x {}, but {} is {} x {}; all frames must have one size", file.string(),
                       shape.rows, shape.columns, files_.front().string(), first.rows, first.columns);
    }
  }
  const StackInfo info = parts.front()->info();
  Stack all = join_frames(std::move(parts), info);
  require_usable(all->shape(), files_.front().parent_path().string());
  return all;
}

}  // namespace resqtomo::datasets
