// Settings as TOML: one key for each flag. Tables may group keys, and mean nothing.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "resqtomo/app/settings.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/datasets/volume_writer.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

/// Whether the text, taken from `folder`, names a file or a glob for a field that takes one.
bool names_file(const Field& f, const std::string& text, const fs::path& folder) {
  if (!f.is_path(text)) return false;
  std::error_code error;
  const fs::path path = fs::absolute(folder / text, error);
  return exists(text.find_first_of("*?") != std::string::npos ? path.parent_path() : path, error);
}

std::string text_of(const toml::node& node) {
  if (const auto* text = node.as_string()) return datasets::from_storable(text->get());
  if (const auto* integer = node.as_integer()) return to_text(integer->get());
  if (const auto* real = node.as_floating_point()) return to_text(real->get());
  if (const auto* boolean = node.as_boolean()) return to_text(boolean->get());
  if (!node.is_array()) throw InputError("a date or a table is no value for a setting; put text in quotes");
  std::vector<std::string> items;
  for (const toml::node& item : *node.as_array()) items.push_back(text_of(item));
  return fmt::format("{}", fmt::join(items, ","));
}

void apply_table(Settings& settings, const toml::table& table, const fs::path& origin, MissingFiles missing,
                 std::set<std::string>& seen) {
  for (const auto& [key, node] : table) {
    if (const auto* group = node.as_table()) {
      apply_table(settings, *group, origin, missing, seen);
      continue;
    }
    try {
      if (key.str() == "version") continue;
      const Field& f = field(key.str());
      if (!seen.insert(f.name).second) throw InputError("\"{}\" is given twice; remove one", key.str());
      const std::string text = text_of(node);
      if (f.set_file && missing == MissingFiles::accept && text.starts_with('/')) {
        f.set_file(settings, text);
        continue;
      }
      f.set(settings,
            names_file(f, text, origin.parent_path()) ? (origin.parent_path() / text).string() : text);
    } catch (const InputError& error) {
      throw InputError("{}, line {}: {}", origin.string(), node.source().begin.line, error.message())
          .about(error.setting());
    }
  }
}

}  // namespace

std::string to_toml(const Settings& given) {
  // Stored settings name their model, so that a later release repeats the run.
  Settings settings = given;
  settings.model = given.model.pinned();
  std::ostringstream out;
  out << "# ResQTomo settings. Each key is a flag of `resqtomo reconstruct`.\nversion = " << kSettingsVersion
      << '\n';
  for (const Field& f : fields()) {
    const Value value = f.get(settings);
    std::string text = to_text(value);
    if (!f.changes_image() || text.empty()) continue;
    out << f.key() << " = ";
    if (std::holds_alternative<std::string>(value)) {
      if (names_file(f, text, {})) text = fs::absolute(text).lexically_normal().string();
      out << toml::toml_formatter(toml::value(datasets::to_storable(text)),
                                  toml::format_flags::allow_unicode_strings)
          << '\n';
    } else {
      out << text << '\n';
    }
  }
  return out.str();
}

void apply_toml(Settings& settings, std::string_view toml, const fs::path& origin, MissingFiles missing) {
  toml::table table;
  try {
    table = toml::parse(toml);
  } catch (const toml::parse_error& error) {
    throw InputError("{}, line {}: {}; write key = value, with text in quotes and a decimal point in numbers",
                     origin.string(), error.source().begin.line, error.description());
  }
  if (table.contains("version") && table["version"].value_or(kSettingsVersion + 1) > kSettingsVersion) {
    throw InputError("{} has a format version above {}; use the ResQTomo that wrote it, or a later one",
                     origin.string(), kSettingsVersion);
  }
  if (table["version"].value_or(kSettingsVersion) < 2) {
    settings.model = Model::numbered(1);
    settings.rings = Switch::off;  // That was its default.
  }
  std::set<std::string> seen;
  apply_table(settings, table, origin, missing, seen);
}

bool predates_automatic_bound(std::string_view toml) try {
  constexpr int kWithAutomaticBound = 5;
  return toml::parse(toml)["version"].value_or(kSettingsVersion) < kWithAutomaticBound;
} catch (const toml::parse_error&) {
  return false;  // It is refused where it is applied.
}

void load_settings(Settings& settings, const fs::path& path) {
  datasets::require_readable(path);
  const std::optional<datasets::Provenance> earlier = datasets::read_provenance(path);
  apply_toml(settings, earlier ? earlier->settings_toml : datasets::read_text(path), path);
}

}  // namespace resqtomo::app
