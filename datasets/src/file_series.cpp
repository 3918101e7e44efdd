#include "file_series.hpp"

#include <fmt/format.h>
#include <glob.h>

#include <algorithm>
#include <array>
#include <map>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

namespace fs = std::filesystem;

/// A name with each number replaced by '#', and those numbers.
using Pattern = std::pair<std::string, std::vector<double>>;

Pattern pattern_of(const fs::path& file) {
  constexpr const char* kDigits = "0123456789";
  const std::string name = lower_case((file.parent_path() / file.stem()).string());
  Pattern pattern;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t begin = std::min(name.find_first_of(kDigits, at), name.size());
    const std::size_t end = std::min(name.find_first_not_of(kDigits, begin), name.size());
    pattern.first += name.substr(at, begin - at) + (end > begin ? "#" : "");
    if (end > begin) pattern.second.push_back(parse_number(name.substr(begin, end - begin)).value_or(0));
    at = end;
  }
  return pattern;
}

std::vector<fs::path> list_files(const fs::path& path) {
  std::vector<fs::path> files;
  if (std::error_code error; is_directory(path, error)) {
    for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
      const std::string extension = lower_case(entry.path().extension().string());
      const bool hidden = entry.path().filename().string().starts_with('.');
      if (!hidden && (extension == ".tif" || extension == ".tiff")) files.push_back(entry.path());
    }
    if (files.empty())
      throw InputError(
          "{} is a folder with no TIFF file in it; give a scan's file, or the folder of its views",
          path.string());
    return files;
  }
  glob_t matches{};
  if (glob(path.c_str(), 0, nullptr, &matches) == 0)
    files.assign(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
  globfree(&matches);
  if (files.empty()) throw InputError("no file matches {}", path.string());
  return files;
}

bool names_references(const std::string& pattern) {
  const std::string name = fs::path(pattern).filename().string();
  return std::ranges::any_of(std::array{"flat", "dark", "white", "open_beam", "openbeam"},
                             [&](const char* word) { return name.find(word) != std::string::npos; });
}

class Concatenation final : public FrameStack {
 public:
  Concatenation(StackInfo info, std::vector<Stack> parts) : FrameStack(info), parts_(std::move(parts)) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    for (const Stack& part : parts_) {
      const Index count = std::min(frames.count, part->shape().frames - frames.first);
      if (count > 0) {
        const std::span piece(out, count * rows.count * shape().columns);
        part->read({frames.first, count}, rows, piece);
        out += piece.size();
        frames.count -= count;
      }
      frames.first = std::max<Index>(0, frames.first - part->shape().frames);
    }
  }

  std::vector<Stack> parts_;
};

}  // namespace

bool Series::names_several(const fs::path& path) {
  std::error_code error;
  return is_directory(path, error) ||
         (!exists(path, error) && path.string().find_first_of("*?[") != std::string::npos);
}

Series::Series(const fs::path& path, Role role) {
  std::map<std::string, std::multimap<std::vector<double>, fs::path>> runs;
  for (const fs::path& file : list_files(path)) {
    auto [name, numbers] = pattern_of(file);
    runs[name].emplace(std::move(numbers), file);
  }
  const auto rank = [](const auto& run) {
    return std::pair(!names_references(run.first), run.second.size());
  };
  const auto& longest = *std::ranges::max_element(runs, {}, rank);
  for (const auto& run : runs) {
    const bool taken = role == Role::references || &run == &longest;
    if (!taken && rank(run) == rank(longest)) {
      throw InputError("{} holds two series of equal length, {} and {}; pick one with a glob in quotes",
                       path.string(), fs::path(longest.first).filename().string(),
                       fs::path(run.first).filename().string());
    }
    for (const auto& [numbers, file] : run.second) {
      if (role == Role::views && taken && run.second.count(numbers) > 1) {
        throw InputError("{} has the same number as another file of its series; remove one of them",
                         file.string());
      }
      (taken ? files_ : others_).push_back(file);
    }
  }
}

std::string Series::describe_others() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(others_.size(), 6); ++i)
    names.push_back(others_[i].filename().string());
  return fmt::format("The views are {} to {}; {} other files are left out: {}{} (--flats, --darks).",
                     files_.front().filename().string(), files_.back().filename().string(), others_.size(),
                     fmt::join(names, ", "), names.size() < others_.size() ? ", ..." : "");
}

Stack Series::open(const std::function<Stack(const fs::path&)>& open_file) const {
  std::vector<Stack> parts;
  Index frames = 0;
  for (const fs::path& file : files_) {
    const Shape shape = parts.emplace_back(open_file(file))->shape();
    const Shape first = parts.front()->shape();
    if (shape.rows != first.rows || shape.columns != first.columns) {
      throw InputError("{} is {} x {}, but {} is {} x {}; all frames must have one size", file.string(),
                       shape.rows, shape.columns, files_.front().string(), first.rows, first.columns);
    }
    frames += shape.frames;
  }
  StackInfo info = parts.front()->info();
  info.shape.frames = frames;
  info.is_image = info.is_image && frames == 1;
  require_usable(info.shape, files_.front().parent_path().string());
  return std::make_shared<Concatenation>(info, std::move(parts));
}

}  // namespace resqtomo::datasets
