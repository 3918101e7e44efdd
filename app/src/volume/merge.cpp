#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <utility>

#include "resqtomo/datasets/error.hpp"
#include "volume/outputs.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

struct StoredPart {
  fs::path path;
  RunRecord record;
  std::vector<std::string> summaries;
};

/// The parts that were written for an output of this name.
std::vector<fs::path> parts_named_for(const fs::path& output) {
  const std::string example = part_volume(output, {1, 2}).filename();
  const std::string prefix = example.substr(0, example.rfind("1of2"));
  std::vector<fs::path> found;
  std::error_code error;
  for (const auto& entry :
       fs::directory_iterator(absolute(part_volume(output, {1, 2})).parent_path(), error)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(prefix) && name.ends_with(".h5")) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

StoredPart open_part(const fs::path& path) {
  if (std::error_code error; !exists(path, error))
    throw InputError("{} is missing, and so are its parts; run reconstruct with --part first", path.string());
  std::optional<datasets::Provenance> provenance = datasets::read_provenance(path);
  if (!provenance || provenance->run_json.empty())
    throw InputError("{} is no part; give the volumes that reconstruct wrote with --part", path.string());
  return {path, parse_record(provenance->run_json, path), std::move(provenance->slice_summaries_json)};
}

void require_one_run(const StoredPart& first, const StoredPart& other) {
  RunIdentity identity = other.record.identity;
  identity.part.number = first.record.identity.part.number;
  std::vector<Message> differing = differences(first.record.identity, identity);
  if (differing.empty()) differing = differences(first.record.plan, other.record.plan);
  if (differing.empty()) return;
  throw InputError("{} and {} are parts of different runs: {}; run one of them again", first.path.string(),
                   other.path.string(), datasets::join(differing, "; "));
}

/// Every part of one run, in order.
std::vector<StoredPart> open_parts(const std::vector<fs::path>& names) {
  std::map<Index, StoredPart> found;
  for (const fs::path& name : names) {
    std::vector<fs::path> paths = parts_named_for(name);
    if (paths.empty()) paths = {name};
    for (const fs::path& path : paths) {
      StoredPart part = open_part(path);
      if (!found.empty()) require_one_run(found.begin()->second, part);
      const Part which = part.record.identity.part;
      if (const auto [at, added] = found.emplace(which.number, std::move(part));
          !added && !equivalent(at->second.path, path))
        throw InputError("{} and {} are both part {}; give one of them", at->second.path.string(),
                         path.string(), which.text());
    }
  }
  const Index count = found.begin()->second.record.identity.part.count;
  std::vector<StoredPart> parts;
  std::vector<std::string> missing;
  for (Index number = 1; number <= count; ++number) {
    if (auto part = found.extract(number)) {
      parts.push_back(std::move(part.mapped()));
    } else {
      missing.push_back(Part{number, count}.text());
    }
  }
  if (missing.empty()) return parts;
  throw InputError("{} {} missing or unfinished; run reconstruct with --part {} --resume",
                   missing.size() == 1 ? "part" : "parts",
                   fmt::format("{} {}", fmt::join(missing, ", "), missing.size() == 1 ? "is" : "are"),
                   missing.front());
}

}  // namespace

Report merge_parts(const std::vector<fs::path>& names, const fs::path& output, const Settings& settings,
                   const Progress& progress) {
  const std::vector<StoredPart> parts = open_parts(names.empty() ? std::vector{output} : names);
  RunRecord record = parts.front().record;
  record.identity.part = {};
  record.identity.sinograms = record.identity.uncertainty = false;
  record.identity.unexplained = RunIdentity::Kept::none;
  const Plan& plan = record.plan;
  std::vector<fs::path> paths = named_files(record.resolved);
  paths.emplace_back(record.identity.input);
  for (const FileStamp& file : record.identity.files) paths.emplace_back(file.path);
  std::vector<std::pair<const StoredPart*, Index>> places;
  std::vector<fs::path> read;
  for (const StoredPart& part : parts) {
    const datasets::Shape shape = volume_layout(plan, part.record.identity.part).shape;
    if (datasets::open_volumes(part.path).slices->shape() != shape ||
        std::ssize(part.summaries) != shape.frames) {
      if (plan.written_members() > 1 && part.record.identity.part.count == 1)
        throw InputError("{} is one volume of a series, and no part of it; there is nothing to merge",
                         part.path.string());
      throw InputError("{} is damaged; run that part again", part.path.string());
    }
    paths.push_back(part.path);
    read.push_back(part.path);
    for (Index frame = 0; frame < shape.frames; ++frame) places.emplace_back(&part, frame);
  }
  require_outputs(output, settings, layout_of(plan).of_member().shape, paths, plan.series.written());
  const Claim claim(output);

  // One part is open at a time, since there may be more parts than a process can hold open.
  const StoredPart* opened = nullptr;
  datasets::Stack slices;
  const auto image = [&](Index position) {
    const auto [part, frame] = places[position];
    if (std::exchange(opened, part) != part) slices = datasets::open_volumes(part->path).slices;
    return slices->read_frame(frame);
  };
  const auto summary = [&](Index position) {
    const auto [part, frame] = places[position];
    return parse_slice_summary(part->summaries[frame], part->path);
  };
  Report report{.input = record.identity.input, .output = output, .plan = plan, .settings = record.resolved};
  const std::vector<FileStamp> stamps = stamps_of(read);
  publish({.record = record,
           .settings = settings,
           .summary = summary,
           .image = image,
           .before_naming = [&] { require_unchanged(stamps); }},
          report, progress);
  return report;
}

}  // namespace resqtomo::app
