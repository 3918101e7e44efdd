#include "batch.hpp"

#include <array>
#include <map>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::cli {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

bool is_pattern(const std::string& path) {
  return path.find("{name}") != std::string::npos || path.find("{folder}") != std::string::npos;
}

/// Braces are a slip, unless a folder has them in its name.
void require_known_fields(const std::string& path) {
  for (std::size_t at = path.find('{'); at != std::string::npos; at = path.find('{', at + 1)) {
    const std::size_t end = path.find('}', at);
    if (end == std::string::npos) return;
    const std::string field = path.substr(at, end + 1 - at);
    if (std::error_code error; is_pattern(field) ||
                               (datasets::names_members(field) && path.find('/', end) >= path.size() - 1) ||
                               fs::exists(path.substr(0, path.find('/', at)), error))
      continue;
    throw InputError(
        "{} in {} stands for nothing; use {{name}} or {{folder}}, or in the last part of the path {{frame}}",
        field, path);
  }
}

std::string filled(std::string pattern, const std::string& input) {
  fs::path path = fs::absolute(input).lexically_normal();
  // A folder of views, or a glob in one, goes by the folder's name.
  if (!path.has_filename() || path.filename().string().find_first_of("*?") != std::string::npos)
    path = path.parent_path();
  const fs::path name =
      is_directory(path) ? path.filename() : (path.extension() == ".gz" ? path.stem() : path).stem();
  for (const auto& [key, value] :
       std::map<std::string, std::string>{{"{name}", name}, {"{folder}", path.parent_path().filename()}}) {
    for (std::size_t at = pattern.find(key); at != std::string::npos;
         at = pattern.find(key, at + value.size()))
      pattern.replace(at, key.size(), value);
  }
  return pattern;
}

}  // namespace

std::vector<Task> name_outputs(const std::vector<std::string>& inputs, const std::string& output,
                               const app::Settings& settings) {
  Task pattern{.input = {}, .output = output, .settings = settings};
  require_known_fields(output);
  for (const std::string* path : pattern.settings.other_outputs()) require_known_fields(*path);
  for (const std::string& path : {settings.report, settings.preview}) {
    if (datasets::names_members(path))
      throw InputError("{} is one file for a whole series; leave the braces out", path);
  }
  if (inputs.size() > 1 && !is_pattern(output)) {
    if (std::error_code error; fs::path(output).has_extension() && !fs::is_directory(output, error)) {
      throw InputError(
          "{} inputs cannot share the output {}; give a folder, or a pattern such as 'out/{{name}}.h5'. "
          "If they are the views of one scan, give their folder, or put the glob in quotes",
          inputs.size(), output);
    }
    pattern.output = fs::path(output) / "{name}.h5";
  }
  for (std::string* path : pattern.settings.other_outputs()) {
    if (inputs.size() > 1 && !path->empty() && !is_pattern(*path))
      path->insert(path->size() - fs::path(*path).extension().string().size(), "-{name}");
  }

  std::vector<Task> tasks;
  std::map<std::string, std::string> owners;
  for (const std::string& input : inputs) {
    Task& task = tasks.emplace_back(Task{input, filled(pattern.output, input), pattern.settings});
    for (std::string* path : task.settings.other_outputs()) *path = filled(*path, input);
    for (const std::string path : task.settings.outputs_with(task.output)) {
      if (const auto [owner, added] = owners.emplace(path, input);
          !added && !path.empty() && inputs.size() > 1) {
        throw InputError(
            "{} and {} would both be written to {}; use a pattern such as '{{folder}}-{{name}}.h5'",
            owner->second, input, path);
      }
    }
  }
  return tasks;
}

OutputFolders::OutputFolders(const std::vector<Task>& tasks, const std::string& given, bool temporary) {
  for (const Task& task : tasks) {
    if (task.output == given) continue;
    fs::path folder;
    for (const fs::path& name : datasets::without_slash(task.output).parent_path()) {
      std::error_code ignored;  // The scan's own run reports it.
      if (create_directory(folder /= name, ignored) && temporary) temporary_.push_back(folder);
    }
  }
}

OutputFolders::~OutputFolders() {
  std::error_code ignored;
  for (auto folder = temporary_.rbegin(); folder != temporary_.rend(); ++folder) remove(*folder, ignored);
}

}  // namespace resqtomo::cli
