#include "volume/job.hpp"

#include <fmt/format.h>

#include <utility>

#include "resqtomo/app/series.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/datasets/volume_writer.hpp"
#include "volume/earlier_runs.hpp"
#include "volume/outputs.hpp"
#include "volume/slice_store.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;

Settings with_part_names(Settings settings) {
  validate(settings);
  for (std::string* path : settings.other_outputs()) {
    if (!path->empty()) *path = part_name(*path, settings.part.value_or(Part{}));
  }
  return settings;
}

Settings with_scratch(Settings settings, const fs::path& folder) {
  settings.scratch = folder;
  return settings;
}

/// A stitched volume names none.
fs::path single_input(const Job::Inputs& inputs) {
  return std::holds_alternative<fs::path>(inputs) ? std::get<fs::path>(inputs) : fs::path();
}

Preparation::Source source_of(const Job::Inputs& inputs, const Settings& settings) {
  if (const auto* heights = std::get_if<std::vector<fs::path>>(&inputs))
    return open_heights(*heights, settings);
  return single_input(inputs);
}

/// The slices of a stitched volume are not those of any one scan.
Settings for_lead(Settings settings, bool is_stitched) {
  if (is_stitched) settings.slices.clear();
  return settings;
}

bool is_there(const fs::path& output) {
  std::error_code error;
  return exists(output, error) && !is_empty(output, error);
}

/// Those of the scan itself, and not those that a setting names.
std::vector<fs::path> growing_files(const datasets::Scan& scan, const Settings& settings) {
  if (!scan.is_growing) return {};
  const std::vector<fs::path> named = files_read({.format = {}, .views = nullptr}, settings);
  std::vector<fs::path> files;
  for (const fs::path& file : scan.files) {
    if (std::ranges::count(named, file) == 0) files.push_back(absolute(file));
  }
  return files;
}

[[noreturn]] void refuse_other(const std::string& what, const std::vector<Message>& differing) {
  throw InputError("cannot resume, because {} is another run: {}; undo that, or {}", what,
                   datasets::join(differing, "; "), Message::Action::start_again)
      .about("resume");
}

/// Whether `--resume` finds the work done. An output only ever exists whole.
bool is_complete(const Job& job, Earlier& earlier) {
  const std::vector<fs::path> outputs = job.outputs();
  if (!std::ranges::all_of(outputs, is_there)) return false;
  std::optional<datasets::Provenance> provenance;
  try {
    provenance = datasets::read_provenance(outputs.front());
  } catch (const InputError&) {
    return false;  // It is some other file.
  }
  if (!provenance) {
    if (job.settings.overwrite || datasets::names_hdf5(job.output)) return false;
    earlier.warnings.warn(
        "{} exists and is kept. Its format does not record the settings; to make it again, pass --overwrite.",
        job.output.string());
    return true;
  }
  if (provenance->run_json.empty()) return false;
  const auto differing = differences(parse_record(provenance->run_json, job.output).identity, job.identity);
  if (!differing.empty() && !job.settings.overwrite) refuse_other(job.output, differing);
  return differing.empty();
}

void warn_of_missing_outputs(const Job& job, Earlier& earlier) {
  for (const fs::path& path : job.settings.outputs_with({})) {
    if (path.empty() || is_there(member_outputs(path, job.members).front())) continue;
    earlier.warnings.warn(
        "{} is not written, because the volume is complete; to get it, pass --overwrite and not --resume.",
        path.string());
  }
}

}  // namespace

fs::path part_name(const fs::path& path, Part part) {
  if (part.count == 1) return path;
  const fs::path file = datasets::without_slash(path);
  fs::path stem = file.stem();
  std::string extension = file.extension();
  if (datasets::lower_case(extension) == ".gz") {
    extension.insert(0, stem.extension());
    stem = stem.stem();
  }
  return file.parent_path() / fmt::format("{}.part{}of{}{}{}", stem.string(), part.number, part.count,
                                          extension, path.has_filename() ? "" : "/");
}

fs::path part_volume(const fs::path& output, Part part) {
  if (part.count == 1) return output;
  const std::string name = part_name(output, part);
  const std::string tag = fmt::format(".part{}of{}", part.number, part.count);
  return name.substr(0, name.rfind(tag)) + tag + ".h5";
}

Job::Job(const Inputs& inputs, const fs::path& output_path, const Settings& given, Preparation::Reads reads,
         const std::shared_ptr<const Findings>& known)
    : is_stitched(!std::holds_alternative<fs::path>(inputs)),
      settings(with_part_names(with_earlier_model(given, single_input(inputs), output_path))),
      whole_output(output_path),
      output(part_volume(output_path, settings.part.value_or(Part{}))),
      preparation(source_of(inputs, settings), with_scratch(for_lead(settings, is_stitched), scratch()),
                  reads, known, Preparation::Lead::of_all) {
  if (!is_stitched) {
    refuse_heights(preparation);
    settings = with_scratch(preparation.settings(), settings.scratch);
    members = preparation.series().written();
  }
  identity = identify(single_input(inputs), preparation.opened().scan(), settings);
  growing = growing_files(preparation.opened().scan(), settings);
  choose_rows();
  if (std::error_code error; !settings.scratch.empty() && !fs::is_directory(settings.scratch, error))
    throw InputError("--scratch {} is not a folder; create it, or choose another", settings.scratch)
        .about("scratch");
}

std::vector<Index> Job::pending(const std::vector<Index>& kept) const {
  std::vector<Index> positions;
  for (Index position = share.first; position < share.first + share.count; ++position) {
    if (!std::ranges::binary_search(kept, position)) positions.push_back(position);
  }
  return positions;
}

std::vector<fs::path> Job::outputs() const {
  return member_outputs(output, identity.part.count == 1 ? members : Members());
}

void Job::choose_rows() {
  const Input input = preparation.current();
  rows = chosen_slices(input, preparation.settings().slices);
  if (!is_stitched) settings.slices = preparation.settings().slices;
  take_share_of(is_stitched ? identity.part.count : members.count() * std::ssize(rows));
}

void Job::take_share_of(Index positions) {
  share = identity.part.share_of(positions);
  if (identity.part.count <= positions) return;
  throw InputError("--part {} asks for more parts than the {} slices; use at most that many",
                   identity.part.text(), positions)
      .about("part");
}

Plan Job::plan(bool is_replayed, Watcher& watcher) {
  Plan whole = is_replayed ? preparation.plan(watcher) : plan_series(preparation, watcher, settings.slices);
  take_share_of(whole.positions());
  if (identity.uncertainty && std::ranges::any_of(whole.series.groups, &FrameGroup::leans)) {
    throw InputError("--uncertainty holds only for frames that are solved alone; leave it out, or pass {}",
                     Message::stating("across-frames", "off"))
        .about("uncertainty");
  }
  return whole;
}

fs::path Job::scratch() const {
  return settings.scratch.empty() ? partial_folder(output).parent_path() : fs::path(settings.scratch);
}

Earlier find_earlier(Job& job) {
  Settings& settings = job.settings;
  Earlier earlier;
  const Index stored = settings.resume || !settings.overwrite ? count_stored_slices(job.output) : 0;
  if (stored > 0 && !settings.resume) {
    throw InputError(
        "{} holds {} slices of an unfinished run; pass --resume to go on with it, or --overwrite to "
        "start again",
        partial_folder(job.output).string(), stored)
        .about("resume");
  }
  const std::optional<RunRecord> record = stored > 0 ? unfinished_record(job.output) : std::nullopt;
  if (record) {
    for (const auto& [position, slice] : SliceStore(job.output, *record).list(true))
      earlier.kept.push_back(position);
  }
  if (record && !earlier.kept.empty()) {
    if (const auto differing = differences(record->identity, job.identity); !differing.empty())
      refuse_other(partial_folder(job.output), differing);
    if (const Depth& draft = record->draft;
        draft.bits < 32 && draft != draft_depth(job.output, settings, {})) {
      refuse_other(partial_folder(job.output),
                   {Message("its slices are stored with --bit-depth {} and --range {}:{}", draft.bits,
                            draft.range[0], draft.range[1])});
    }
    earlier.record = record;
    settings.overwrite = settings.overwrite || was_publishing(job.output);
    if (!settings.overwrite && std::ranges::any_of(job.outputs(), is_there)) {
      throw InputError(
          "{} exists; to replace it and keep the {} finished slices, pass both --overwrite and --resume",
          job.output.string(), earlier.kept.size())
          .about("overwrite");
    }
  } else {
    earlier.complete = settings.resume && is_complete(job, earlier);
    if (earlier.complete) {
      warn_of_missing_outputs(job, earlier);
      return earlier;
    }
  }
  if (job.identity.part.count > 1 && settings.bit_depth < 32)
    earlier.warnings.warn("A part is always float32; give --bit-depth to `resqtomo merge`.");
  const Input input = job.preparation.opened();
  const Index width = settings.size.value_or(input.columns());
  require_outputs(job.output, settings, {std::min(job.share.count, std::ssize(job.rows)), width, width},
                  files_read(input.scan(), settings), job.members);
  return earlier;
}

std::function<void()> watch_inputs(const datasets::Scan& scan, const Settings& settings) {
  return [stamps = stamps_of(files_read(scan, settings)), growing = growing_files(scan, settings)] {
    require_unchanged(stamps, growing);
  };
}

std::optional<std::string> changed_since(const fs::path& volume, const fs::path& scan) {
  const std::optional<datasets::Provenance> provenance = datasets::read_provenance(volume);
  if (std::error_code error;
      !provenance || provenance->run_json.empty() || !equivalent(fs::path(provenance->input), scan, error))
    return std::nullopt;
  for (const FileStamp& before : parse_record(provenance->run_json, volume).identity.files) {
    const std::optional<FileStamp> now =
        stamp_of(before.path.empty() ? scan.parent_path() / before.name : fs::path(before.path));
    if (now && now != before)
      return fmt::format("{} has changed since {} was made, so the result may differ.", before.name,
                         volume.string());
  }
  return std::nullopt;
}

Index kept_slices(const fs::path& output) {
  try {
    return count_stored_slices(output);
  } catch (const InputError&) {
    return 0;  // Another job is removing them.
  }
}

bool can_resume(const fs::path& input, const fs::path& output, const Settings& settings) {
  try {
    const std::optional<RunRecord> record = unfinished_record(output);
    return record && differences(record->identity, Job(input, output, settings).identity).empty();
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace resqtomo::app
