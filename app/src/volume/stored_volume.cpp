#include "resqtomo/app/stored_volume.hpp"

#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "volume/outputs.hpp"
#include "volume/slice_store.hpp"
#include "volume/unfinished.hpp"

namespace resqtomo::app {
namespace {

namespace fs = std::filesystem;

/// The slices that an unfinished run had when this was made.
class KeptSlices final : public datasets::FrameStack {
 public:
  KeptSlices(const fs::path& output, const RunRecord& record, const datasets::VolumeLayout& layout)
      : FrameStack({.shape = layout.shape, .piece = {1, layout.shape.rows, layout.shape.columns}}),
        first_position_(record.share().first),
        store_(output, record),
        kept_(store_.list(false)) {}

  [[nodiscard]] bool has(Index slice) const { return kept_.contains(first_position_ + slice); }

 private:
  void read_checked(datasets::Interval frames, datasets::Interval rows, float* out) const override {
    const Index count = rows.count * shape().columns;
    for (Index slice = frames.first; slice < frames.first + frames.count; ++slice, out += count) {
      if (has(slice)) {
        std::copy_n(&store_.image(kept_.at(first_position_ + slice))[rows.first * shape().columns], count,
                    out);
      } else {
        std::fill_n(out, count, NAN);
      }
    }
  }

  Index first_position_;
  SliceStore store_;
  std::map<Index, StoredSlice> kept_;
};

fs::path output_of(const fs::path& path) {
  fs::path name = datasets::without_slash(path);
  if (name.extension() == ".partial") name.replace_extension();
  return name.has_extension() ? name : name / "";  // Without an ending it is a folder of TIFFs.
}

StoredVolume open_unfinished(const fs::path& output, const RunRecord& record) {
  const datasets::VolumeLayout layout = volume_layout(record.plan, record.identity.part);
  const auto slices = std::make_shared<KeptSlices>(output, record, layout);
  StoredVolume volume{.path = output,
                      .slices = slices,
                      .numbers = layout.slice_numbers,
                      .units = layout.units,
                      .pixel_size_m = layout.pixel_size_m,
                      .unfinished = StoredVolume::Run{record.identity.input, {}},
                      .members = layout.members};
  for (Index slice = 0; slice < layout.shape.frames; ++slice) volume.solved.push_back(slices->has(slice));
  apply_toml(volume.unfinished->settings, record.identity.settings_toml, output, MissingFiles::accept);
  if (record.draft.bits < 32) {
    volume.unfinished->settings.bit_depth = record.draft.bits;
    volume.unfinished->settings.range = record.draft.range;
  }
  return volume;
}

std::vector<Index> recorded_numbers(const fs::path& path) try {
  const std::optional<datasets::Provenance> provenance = datasets::read_provenance(path);
  if (!provenance || provenance->run_json.empty()) return {};
  const RunRecord record = parse_record(provenance->run_json, path);
  return volume_layout(record.plan, record.identity.part).slice_numbers;
} catch (const datasets::InputError&) {
  return {};  // Another program wrote it.
}

}  // namespace

StoredVolume open_volume(const fs::path& path) {
  const fs::path output = output_of(path);
  if (const std::optional<RunRecord> record = unfinished_record(output))
    return open_unfinished(output, *record);
  std::error_code error;
  StoredVolume volume{.path = exists(path, error) ? path : output};
  auto [slices, members] = datasets::open_volumes(volume.path);
  std::tie(volume.slices, volume.members) = std::pair(std::move(slices), std::move(members));
  const datasets::StackInfo& info = volume.slices->info();
  volume.numbers = recorded_numbers(volume.path);
  if (std::ssize(volume.numbers) != info.shape.frames) {
    volume.numbers.resize(info.shape.frames);
    for (Index i = 0; i < info.shape.frames; ++i)
      volume.numbers[i] = i % (info.shape.frames / volume.members.count());
  }
  volume.solved.assign(info.shape.frames, true);
  volume.units = info.units;
  volume.pixel_size_m = info.pixel_size_m;
  return volume;
}

Content content_of(const fs::path& path) try {
  if (unfinished_record(output_of(path))) return Content::volume;
  const datasets::StackInfo info = datasets::open_volumes(path).slices->info();
  if (!info.units.empty()) return Content::volume;
  const auto [frames, rows, columns] = info.shape;
  if (frames == 1 || rows != columns || info.integer_limit || datasets::names_hdf5(path))
    return Content::scan;
  const datasets::Scan scan = datasets::open_scan(path);
  return scan.angles_assumed && !scan.flats ? Content::probably_volume : Content::scan;
} catch (const datasets::InputError&) {
  return Content::scan;
}

}  // namespace resqtomo::app
