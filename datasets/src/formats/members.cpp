#include "resqtomo/datasets/members.hpp"

#include <array>
#include <set>

#include "formats/registry.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets {
namespace {

constexpr std::array<std::string_view, 2> kMemberFields{"{frame}", "{channel}"};

std::string in_file_name(std::string name, Members::Kind kind) {
  if (kind == Members::Kind::frames) return fmt::format("{:0>4}", name);
  const auto is_odd = [](unsigned char c) {
    return c < 0x80 && std::isalnum(c) == 0 && c != '.' && c != '+' && c != '-';
  };
  std::ranges::replace_if(name, is_odd, '_');
  return name;
}

}  // namespace

Members Members::numbered(Kind kind, Index count) {
  Members members{.kind = kind};
  for (Index i = 0; i < count; ++i) members.names.push_back(std::to_string(i));
  return members;
}

const char* Members::noun() const {
  constexpr std::array kNouns{"frame", "channel", "height"};
  return kNouns.at(static_cast<std::size_t>(kind));
}

bool names_members(const std::filesystem::path& output) {
  const std::string name = without_slash(output).filename();
  return std::ranges::any_of(kMemberFields,
                             [&](std::string_view field) { return name.find(field) != std::string::npos; });
}

std::vector<std::filesystem::path> member_outputs(const std::filesystem::path& output,
                                                  const Members& members) {
  if (members.empty() || !names_members(output)) return {output};
  std::vector<std::filesystem::path> outputs;
  for (const std::string& member : members.names) {
    const std::string value = in_file_name(member, members.kind);
    std::string name = without_slash(output).filename();
    for (const std::string_view field : kMemberFields) {
      for (std::size_t at = name.find(field); at != std::string::npos;
           at = name.find(field, at + value.size()))
        name.replace(at, field.size(), value);
    }
    outputs.push_back(without_slash(output).parent_path() / (name + (output.has_filename() ? "" : "/")));
  }
  return outputs;
}

void require_fit_for(const std::filesystem::path& output, const Members& members) {
  if (!names_members(output)) {
    if (members.empty() || (output_format(output).holds_series &&
                            (output.has_filename() || without_slash(output).extension() == ".zarr")))
      return;
    throw InputError("{} holds one volume, and not {} {}s; put {{frame}} in its name, or write {}",
                     output.string(), members.count(), members.noun(),
                     format_names([](const Format& format) { return format.holds_series; }));
  }
  if (members.empty()) {
    throw InputError("{} is named for a series, but this is one volume; rename it, or pass --frame-views",
                     output.string());
  }
  std::set<std::filesystem::path> seen;
  for (const std::filesystem::path& path : member_outputs(output, members)) {
    if (seen.insert(path).second) continue;
    throw InputError("two {}s would both be written to {}; write one file for all", members.noun(),
                     path.string());
  }
}

}  // namespace resqtomo::datasets
