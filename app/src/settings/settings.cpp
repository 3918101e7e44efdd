#include "resqtomo/app/settings.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t changed = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({changed, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

template <typename Type>
std::string word_for(const char* name, Type Settings::* member, Type value) {
  Settings settings;
  settings.*member = value;
  return to_text(field(name).get(settings));
}

}  // namespace

Settings::Settings() = default;

std::string name_of(Method method) { return word_for("method", &Settings::method, method); }
std::string name_of(Regularizer regularizer) {
  return word_for("regularizer", &Settings::regularizer, regularizer);
}
std::string name_of(Units units) { return word_for("units", &Settings::units, units); }
std::string name_of(projectors::Kind projector) {
  return word_for("projector", &Settings::projector, projector);
}

datasets::ScanRequest scan_request(const Settings& settings) {
  datasets::ScanRequest request = settings.request;
  request.reads_metadata = settings.model.reads_metadata;
  return request;
}

std::string to_text(const Value& value) {
  return std::visit([](const auto& held) { return fmt::format("{}", held); }, value);
}

void Field::set(Settings& settings, std::string_view text) const {
  try {
    // A file's name may end in a space.
    std::error_code error;
    parse(settings, takes_file && std::filesystem::exists(text, error) ? text : datasets::trim(text));
  } catch (const InputError& rule) {
    throw InputError("--{} is \"{}\"; {}", name, text, rule.message()).about(name);
  }
}

void Field::copy(const Settings& from, Settings& to) const {
  const std::string text = to_text(get(from));
  if (set_file && is_path(text)) {
    set_file(to, text);
  } else {
    parse(to, text);
  }
}

bool Field::is_path(std::string_view text) const {
  return takes_file && !text.empty() && std::ranges::count(keywords, text) == 0 &&
         !datasets::parse_number(text);
}

std::string Field::key() const {
  std::string underscored = name;
  std::ranges::replace(underscored, '-', '_');
  return underscored;
}

std::string image_key(const Settings& settings) {
  std::string key;
  for (const Field& f : fields()) {
    if (f.changes_image()) key += to_text(f.get(settings)) + '\n';
  }
  return key;
}

const Field& field(std::string_view name) {
  std::string flag = datasets::lower_case(name);
  std::ranges::replace(flag, '_', '-');
  if (const auto found = std::ranges::find(fields(), flag, &Field::name); found != fields().end())
    return *found;
  if (flag == "input" || flag == "output")
    throw InputError("\"{}\" is no setting; give the scan and its output where you start the run", name);
  const Field& nearest =
      *std::ranges::min_element(fields(), {}, [&](const Field& f) { return edit_distance(flag, f.name); });
  const std::string suggestion = name.find('_') == std::string_view::npos ? nearest.name : nearest.key();
  throw InputError("there is no setting \"{}\"; did you mean \"{}\"?", name, suggestion);
}

void validate(const Settings& settings) {
  if (settings.lower.number && settings.upper.number && *settings.lower.number > *settings.upper.number) {
    throw InputError("--lower ({}) is above --upper ({}); lower the one, raise the other, or give none",
                     *settings.lower.number, *settings.upper.number)
        .about("lower");
  }
  if (settings.method == Method::active_set &&
      (settings.regularizer == Regularizer::tv || settings.regularizer == Regularizer::tv2)) {
    throw InputError(
        "--method active-set cannot take --regularizer {}; use learned, smooth or tikhonov, or --method "
        "lagrangian",
        to_text(field("regularizer").get(settings)))
        .about("method");
  }
  if (settings.paganin && !(settings.energy_kev && settings.distance_m)) {
    throw InputError("--paganin needs --energy (in keV) and --distance (such as 50mm); without them, pass {}",
                     Message::stating("paganin", "auto"))
        .about("paganin");
  }
  if (!settings.center.file.empty() && settings.tilt_degrees.value_or(0) != 0) {
    throw InputError(
        "--tilt cannot be added to a file of centres; put the tilt in the file, or give one --center")
        .about("tilt");
  }
}

std::string shell_word(const std::string& word) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("+,-./:_").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return word;
  std::string inside;
  for (const char c : word) inside += c == '\'' ? "'\\''" : std::string(1, c);
  return fmt::format("'{}'", inside);
}

std::string to_command_line(const std::string& input, const std::string& output, const Settings& settings) {
  std::string line = fmt::format("resqtomo reconstruct {} -o {}", shell_word(input), shell_word(output));
  for (const Field& f : fields()) {
    if (f.get(settings) == f.get({})) continue;
    line += f.form.empty() ? fmt::format(" --{}", f.name)
                           : fmt::format(" --{} {}", f.name, shell_word(to_text(f.get(settings))));
  }
  return line;
}

datasets::Stack open_setting_file(const std::string& setting, const std::string& file) try {
  return datasets::open_array(file);
} catch (const InputError& error) {
  throw error.about(setting);
}

std::vector<std::filesystem::path> named_files(const Settings& settings) {
  std::vector<std::filesystem::path> files;
  for (const Field& f : fields()) {
    const std::string text = to_text(f.get(settings));
    if (std::error_code error; f.is_path(text) && (std::filesystem::exists(text, error) ||
                                                   text.find_first_of("*?[") != std::string::npos))
      files.emplace_back(text);
  }
  return files;
}

}  // namespace resqtomo::app
