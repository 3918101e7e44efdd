#include "volume/outputs.hpp"

#include <sys/stat.h>

#include <cmath>
#include <map>
#include <set>

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/picture.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;
using datasets::InputError;
using datasets::real_name;

/// That of a volume which is copied.
Depth final_depth(const Publication& publication, Index slices) {
  const Settings& settings = publication.settings;
  if (settings.bit_depth == 32) return {};
  if (settings.range) return {settings.bit_depth, *settings.range};
  Clipping all;
  for (Index i = 0; i < slices; ++i) all += Clipping::of(publication.image(i), {});
  return {settings.bit_depth, {all.least, all.most}};
}

void remark_on_range(const Settings& settings, const datasets::VolumeLayout& layout, Report& report) {
  if (!settings.range) {
    report.clipping.below = report.clipping.above = 0;  // Rounding alone puts a value beyond its own range.
    return;
  }
  if (!layout.scaling()) {
    report.plan.notes.warn(
        "--range has no effect on floats; give it with --bit-depth 16 or 8, to the run or to the merge of "
        "its parts.");
    return;
  }
  const auto [least, most, below, above] = report.clipping;
  const auto [low, high] = *settings.range;
  if (below + above == 0) return;
  report.plan.notes
      .warn(
          "The values go from {:.4g} to {:.4g}, and are clipped to {:.4g} to {:.4g}: {} voxels below and {} "
          "above, or {:.2g}% of all (--range).",
          least, most, low, high, below, above,
          100 * static_cast<double>(below + above) / static_cast<double>(layout.shape.count()))
      .size = std::max(low - least, most - high) / (high - low);
}

/// The same for all names of one file.
using FileId = std::pair<dev_t, ino_t>;

std::optional<FileId> id_of(const fs::path& path) {
  struct stat status{};
  return ::stat(path.c_str(), &status) == 0 ? std::optional(FileId(status.st_dev, status.st_ino))
                                            : std::nullopt;
}

/// Those of a file and of the folders that it lies in.
std::vector<FileId> ids_up_to_root(const fs::path& path) {
  std::vector<FileId> ids;
  for (fs::path part = real_name(path); part.has_relative_path(); part = part.parent_path()) {
    if (const std::optional<FileId> id = id_of(part)) ids.push_back(*id);
  }
  return ids;
}

/// Zero is grey, and black and white are a quarter of the image's range from it.
datasets::Window window_for_unexplained(std::span<const float> image) {
  const auto [black, white] = datasets::automatic_window(image);
  return {(black - white) / 4, (white - black) / 4};
}

}  // namespace

datasets::VolumeLayout volume_layout(const Plan& plan, Part part, Depth depth) {
  const datasets::Interval share = part.share_of(plan.positions());
  const std::vector<Index>& rows = plan.written_rows();
  const Region written = plan.written();
  datasets::VolumeLayout layout{
      .shape = {share.count, written.rows.count, written.columns.count},
      .units = plan.units(),
      .pixel_size_m = plan.pixel_size_m,
      .slice_step = rows.size() > 1 ? std::max<Index>(1, std::abs(rows[1] - rows[0])) : 1};
  for (Index i = 0; i < share.count; ++i)
    layout.slice_numbers.push_back(rows[(share.first + i) % rows.size()]);
  // A part of a series is a plain run of its slices.
  if (part.count == 1) layout.members = plan.series.written();
  if (depth.bits < 32 && part.count == 1) layout.use_integers(depth.bits, depth.range[0], depth.range[1]);
  return layout;
}

Index middle_slice(const datasets::VolumeLayout& layout) {
  return layout.members.count() / 2 * layout.slices_of_member() + layout.slices_of_member() / 2;
}

Index volume_bytes(const fs::path& output, const Plan& plan, Part part, Index bit_depth) {
  return datasets::open_draft({{}, output}, volume_layout(plan, part, {bit_depth}))->stored_bytes();
}

datasets::VolumeLayout layout_of(const Plan& plan) { return volume_layout(plan, {}); }

datasets::Provenance provenance_of(Preparation& preparation, const Plan& plan, const fs::path& scan,
                                   Watcher& watcher) {
  const RunRecord record = make_record(identify(scan, preparation.opened().scan(), preparation.settings()),
                                       plan, preparation, watcher);
  return {.program = "ResQTomo " RESQTOMO_VERSION,
          .settings_toml = record.identity.settings_toml,
          .input = record.identity.input,
          .run_json = to_json(record)};
}

Depth draft_depth(const fs::path& output, const Settings& settings, Part part) {
  if (part.count > 1 || settings.bit_depth == 32 || !settings.range || !datasets::is_written_in_place(output))
    return {};
  return {settings.bit_depth, *settings.range};
}

bool keeps_draft(const fs::path& output, const Settings& settings, Part part, Depth draft) {
  return part.count > 1 || (settings.bit_depth == draft.bits && datasets::is_written_in_place(output));
}

void publish(const Publication& publication, Report& report, const Progress& progress) {
  const PhaseClock clock("writing");
  const RunIdentity& identity = publication.record.identity;
  const Plan& plan = publication.record.plan;
  const Settings& settings = publication.settings;
  datasets::VolumeLayout layout = volume_layout(plan, identity.part);
  const Index slices = layout.shape.frames;
  const datasets::VolumeLayout stored =
      publication.draft != nullptr ? publication.draft->layout()
                                   : volume_layout(plan, identity.part, final_depth(publication, slices));
  const auto volume = publication.draft != nullptr
                          ? nullptr
                          : datasets::create_volume(report.output, stored, settings.overwrite);
  report.clipping = publication.clipping;

  const auto unexplained = identity.unexplained == RunIdentity::Kept::all
                               ? datasets::create_volume(settings.unexplained, layout, settings.overwrite)
                               : nullptr;
  const auto uncertainty = identity.uncertainty
                               ? datasets::create_volume(settings.uncertainty, layout, settings.overwrite)
                               : nullptr;
  layout.shape = {slices, std::ssize(plan.angles_radians), plan.columns};
  layout.units = "attenuation";
  const auto sinograms = settings.sinogram.empty()
                             ? nullptr
                             : datasets::create_volume(settings.sinogram, layout, settings.overwrite);
  std::optional<datasets::PendingFile> preview;
  std::optional<datasets::PendingFile> picture;
  std::optional<datasets::PendingFile> json;

  for (Index i = 0; i < slices; ++i) {
    if (progress.cancelled()) throw Cancelled();
    if (volume) {
      const std::vector<float> image = publication.image(i);
      report.clipping += Clipping::of(image, stored);
      volume->append(image);
    }
    if (sinograms) sinograms->append(publication.sinogram(i));
    if (unexplained) unexplained->append(publication.unexplained(i));
    if (uncertainty) uncertainty->append(publication.uncertainty(i));
    report.slices.push_back(publication.summary(i));
  }
  remark_on_range(settings, stored, report);
  if (!settings.preview.empty()) {
    const std::vector<float> image = publication.image(middle_slice(stored));
    datasets::write_png(preview.emplace(settings.preview, settings.overwrite).path(), image,
                        stored.shape.columns, datasets::automatic_window(image));
  }
  if (identity.unexplained == RunIdentity::Kept::middle) {
    const std::vector<float> lost = publication.unexplained(middle_slice(stored));
    datasets::write_png(picture.emplace(settings.unexplained, settings.overwrite).path(), lost,
                        stored.shape.columns,
                        window_for_unexplained(publication.image(middle_slice(stored))));
  }
  report.enforce_strict();
  report.add_phases(clock);
  if (!settings.report.empty()) json.emplace(settings.report, settings.overwrite).write_text(to_json(report));

  if (publication.before_naming) publication.before_naming();
  datasets::Provenance provenance{.program = "ResQTomo " RESQTOMO_VERSION,
                                  .settings_toml = identity.settings_toml,
                                  .input = identity.input};
  const datasets::Provenance of_others = provenance;
  for (const SliceSummary& slice : report.slices) provenance.slice_summaries_json.push_back(to_json(slice));
  provenance.run_json = to_json(publication.record);
  provenance.shifts_across = plan.reading.alignment.across;
  provenance.shifts_along = plan.reading.alignment.along;
  if (!volume) publication.draft->complete(provenance, publication.statistics);  // It may find a slice lost.
  if (sinograms) sinograms->finish(of_others);
  if (unexplained) unexplained->finish(of_others);
  if (uncertainty) uncertainty->finish(of_others);
  if (preview) preview->commit();
  if (picture) picture->commit();
  if (json) json->commit();
  if (volume) {
    volume->finish(provenance);
  } else {
    publication.draft->take_name(settings.overwrite);
  }
}

void require_spared(const std::vector<fs::path>& outputs, std::vector<fs::path> inputs) {
  std::erase(inputs, "");
  std::error_code error;
  // Only an output that exists can replace anything, and only then are the inputs' links followed.
  const bool replaces =
      std::ranges::any_of(outputs, [&](const fs::path& output) { return exists(output, error); });
  for (std::size_t i = 0, named = replaces ? inputs.size() : 0; i < named; ++i)
    std::ranges::copy(datasets::files_behind(inputs[i]), std::back_inserter(inputs));
  // A folder is replaced with all that it holds, and a store is one input with all that it holds.
  std::set<FileId> read;
  std::set<FileId> stores;
  for (const fs::path& input : inputs) {
    const std::optional<FileId> id = id_of(input);
    if (!id) continue;
    if (datasets::is_store(input)) stores.insert(*id);
    if (replaces) std::ranges::copy(ids_up_to_root(input), std::inserter(read, read.end()));
  }
  for (const fs::path& output : outputs) {
    if (output.empty()) continue;
    const std::optional<FileId> id = id_of(output);
    if ((id && read.contains(*id)) ||
        (!stores.empty() &&
         std::ranges::any_of(ids_up_to_root(output), [&](FileId folder) { return stores.contains(folder); })))
      throw InputError("{} is an input of this run, and an input is never replaced; choose another name",
                       output.string());
  }
}

void require_distinct(const std::vector<fs::path>& outputs, const std::vector<fs::path>& inputs) {
  require_spared(outputs, inputs);
  std::set<fs::path> names;
  std::map<fs::path, fs::path> folders;
  for (const fs::path& output : outputs) {
    if (output.empty()) continue;
    if (!names.insert(real_name(output)).second)
      throw InputError("{} is named for two outputs; choose another name for one", output.string());
    if (!output.has_filename() || output.extension() == ".zarr") folders.emplace(real_name(output), output);
  }
  for (const fs::path& output : outputs) {
    const auto folder = output.empty() ? folders.end() : folders.find(real_name(output).parent_path());
    if (folder == folders.end()) continue;
    throw InputError("{} would lie in {}, which holds only slices; put it beside that folder",
                     output.string(), folder->second.string());
  }
}

void require_outputs(const fs::path& output, const Settings& settings, const datasets::Shape& shape,
                     const std::vector<fs::path>& inputs) {
  require_outputs(output, settings, shape, inputs, {});
}

void require_outputs(const fs::path& output, const Settings& settings, const datasets::Shape& shape,
                     const std::vector<fs::path>& inputs, const Members& members) {
  const bool is_whole = settings.part.value_or(Part{}).count == 1;
  const bool is_picture = names_picture(settings.unexplained);
  std::vector<fs::path> volumes;
  for (const fs::path& path : std::initializer_list<fs::path>{output, settings.sinogram, settings.uncertainty,
                                                              is_picture ? "" : settings.unexplained}) {
    if (path.empty()) continue;
    if (is_whole) require_fit_for(path, members);
    std::ranges::copy(member_outputs(path, is_whole ? members : Members()), std::back_inserter(volumes));
  }
  std::vector<fs::path> all = volumes;
  all.insert(all.end(), {settings.report, settings.preview, is_picture ? settings.unexplained : ""});
  require_distinct(all, inputs);
  if (!settings.preview.empty() && !names_picture(settings.preview))
    throw InputError("--preview {} must end in .png", settings.preview).about("preview");
  for (const fs::path& path : volumes) datasets::require_creatable(path, shape, settings.overwrite);
  for (const std::string& path :
       {settings.report, settings.preview, is_picture ? settings.unexplained : ""}) {
    if (!path.empty()) const datasets::PendingFile trial(path, settings.overwrite);
  }
}

}  // namespace resqtomo::app
