// Writes OME-Zarr 0.4 on Zarr 2. Each level is half the last along every axis of space.
#include <algorithm>

#include "formats/file_draft.hpp"
#include "formats/stored_slice.hpp"
#include "formats/zarr/zarr.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets::zarr {
namespace {

namespace fs = std::filesystem;

/// Chunks are one slice deep and at most this wide. Levels are added until one is at most the second width.
constexpr Index kChunkWidth = 1024;
constexpr Index kCoarsestWidth = 64;

/// The version of what ResQTomo adds to the attributes. It also marks a store that may be replaced.
constexpr int kStoreVersion = 1;
constexpr int kSeriesStoreVersion = 2;

void write_json(const fs::path& path, const nlohmann::json& value) {
  const std::string text = value.dump(1, ' ', false, nlohmann::json::error_handler_t::replace);
  write_small_file(path, {std::as_bytes(std::span(text))});
}

Index halved(Index extent) { return (extent + 1) / 2; }

class PyramidDraft final : public VolumeDraft {
 public:
  PyramidDraft(const DraftPaths& paths, const VolumeLayout& layout) : VolumeDraft(paths, layout) {
    for (Shape shape = layout.of_member().shape;;
         shape = {halved(shape.frames), halved(shape.rows), halved(shape.columns)}) {
      levels_.push_back(shape);
      if (levels_.size() > 1 && std::max(shape.rows, shape.columns) <= kCoarsestWidth) break;
    }
  }

  [[nodiscard]] std::vector<Index> coarser_levels() const override {
    std::vector<Index> slices;
    for (const Shape& level : std::span(levels_).subspan(1)) slices.push_back(members() * level.frames);
    return slices;
  }

  /// The chunks at the edges are stored whole.
  [[nodiscard]] Index stored_bytes() const override {
    Index total = 0;
    for (Index level = 0; level < std::ssize(levels_); ++level) {
      for_each_chunk(level, 0, [&](const fs::path& /*file*/, Index bytes, auto /*lines*/) {
        total += members() * levels_[level].frames * bytes;
      });
    }
    return total;
  }

  void write_coarser(Index level, Index slice) const override {
    const auto [frames, rows, columns] = levels_.at(level - 1);
    // At an odd end a coarse voxel is the mean of the fine ones that there are.
    const auto share = [](Index place, Index extent) { return place / 2 * 2 + 1 < extent ? 0.5F : 1.0F; };
    std::vector<float> means(halved(rows) * halved(columns));
    std::vector<std::byte> samples(rows * columns * layout().sample_bytes());
    const auto [member, own] = std::div(slice, halved(frames));
    for (Index z = 2 * own; z < std::min(frames, 2 * own + 2); ++z) {
      if (!read_chunks(level - 1, member * frames + z, samples))
        throw OutputError("cannot write {}: a chunk of slice {} is lost", paths().target.string(), z);
      const std::vector<float> fine = decode_samples(layout(), samples);
      for (Index y = 0; y < rows; ++y) {
        for (Index x = 0; x < columns; ++x)
          means[y / 2 * halved(columns) + x / 2] +=
              share(z, frames) * share(y, rows) * share(x, columns) * fine[y * columns + x];
      }
    }
    std::vector<std::byte> integers;
    write_chunks(level, slice, encode_samples(layout(), means, integers));
  }

  void take_name(bool overwrite) override {
    zarr::require_creatable(paths().target, layout().shape, overwrite);
    rename_folder(paths().draft, real_name(paths().target));
  }

  void complete(const Provenance& provenance, const SampleStatistics& statistics) override {
    for (Index level = 0; level < std::ssize(levels_); ++level) {
      for (Index slice = 0; slice < members() * levels_[level].frames; ++slice) {
        for_each_chunk(level, slice, [&](const fs::path& file, Index bytes, auto /*lines*/) {
          require_written(slice << level, file, bytes);
        });
      }
    }
    nlohmann::json datasets = nlohmann::json::array();
    for (std::size_t index = 0; index < levels_.size(); ++index) datasets.push_back(describe(index));
    nlohmann::json axes = nlohmann::json::array();
    if (is_series())
      axes.push_back({{"name", has_channels() ? "c" : "t"}, {"type", has_channels() ? "channel" : "time"}});
    for (const char* name : {"z", "y", "x"}) {
      axes.push_back({{"name", name}, {"type", "space"}});
      if (layout().pixel_size_m) axes.back()["unit"] = "micrometer";
    }
    const nlohmann::json image{{"version", "0.4"},
                               {"name", real_name(paths().target).stem().string()},
                               {"axes", axes},
                               {"datasets", datasets},
                               {"type", "mean"}};
    write_json(paths().draft / ".zgroup", {{"zarr_format", 2}});
    nlohmann::json attributes{{"multiscales", nlohmann::json::array({image})},
                              {"resqtomo",
                               {{"version", is_series() ? kSeriesStoreVersion : kStoreVersion},
                                {"program", provenance.program},
                                {"settings", provenance.settings_toml}}}};
    if (is_series()) attributes["resqtomo"]["members"] = layout().members.names;
    if (has_channels()) attributes["omero"] = describe_channels(statistics);
    write_json(paths().draft / ".zattrs", attributes);
  }

 private:
  [[nodiscard]] bool is_series() const { return !layout().members.empty(); }
  [[nodiscard]] bool has_channels() const {
    return is_series() && layout().members.kind == Members::Kind::channels;
  }
  [[nodiscard]] Index members() const { return layout().members.count(); }

  /// Viewers take the names of the channels from this.
  [[nodiscard]] nlohmann::json describe_channels(const SampleStatistics& statistics) const {
    const nlohmann::json window{{"min", statistics.least},
                                {"max", statistics.most},
                                {"start", statistics.least},
                                {"end", statistics.most}};
    nlohmann::json channels = nlohmann::json::array();
    for (const std::string& name : layout().members.names)
      channels.push_back(
          {{"label", name}, {"color", "FFFFFF"}, {"active", channels.empty()}, {"window", window}});
    return {{"version", "0.4"}, {"channels", channels}};
  }

  /// A list for the three axes of space, with a value before it for a series.
  template <typename Number>
  [[nodiscard]] std::vector<Number> for_all_axes(Number of_series, std::vector<Number> of_space) const {
    if (is_series()) of_space.insert(of_space.begin(), of_series);
    return of_space;
  }

  /// Calls `visit(file, bytes of a chunk, lines)` on each chunk of a slice. `lines(copy)` in turn calls
  /// `copy(offset in the slice, offset in the chunk, bytes)` on each line that the two share.
  template <typename Visit>
  void for_each_chunk(Index level, Index slice, Visit visit) const {
    const Shape& shape = levels_.at(level);
    const Index sample = layout().sample_bytes();
    const Index height = std::min(kChunkWidth, shape.rows);
    const Index width = std::min(kChunkWidth, shape.columns);
    const std::string folder = is_series() ? fmt::format("{}/{}", slice / shape.frames, slice % shape.frames)
                                           : std::to_string(slice);
    for (Index top = 0; top < shape.rows; top += height) {
      for (Index left = 0; left < shape.columns; left += width) {
        visit(paths().draft / fmt::format("{}/{}/{}/{}", level, folder, top / height, left / width),
              height * width * sample, [&](auto copy) {
                for (Index y = top; y < std::min(shape.rows, top + height); ++y)
                  copy((y * shape.columns + left) * sample, (y - top) * width * sample,
                       std::min(width, shape.columns - left) * sample);
              });
      }
    }
  }

  void write_chunks(Index level, Index slice, std::span<const std::byte> samples) const {
    for_each_chunk(level, slice, [&](const fs::path& file, Index size, auto lines) {
      std::vector<std::byte> chunk(size);
      lines([&](Index from, Index to, Index bytes) { std::copy_n(&samples[from], bytes, &chunk[to]); });
      write_small_file(file, {chunk});
    });
  }

  [[nodiscard]] bool read_chunks(Index level, Index slice, std::span<std::byte> samples) const {
    bool whole = true;
    for_each_chunk(level, slice, [&](const fs::path& file, Index size, auto lines) {
      std::vector<std::byte> chunk(size);
      whole = whole && read_if_present(file, 0, chunk);
      lines([&](Index to, Index from, Index bytes) { std::copy_n(&chunk[from], bytes, &samples[to]); });
    });
    return whole;
  }

  void write_samples(Index slice, std::span<const std::byte> samples) override {
    write_chunks(0, slice, samples);
  }

  [[nodiscard]] bool read_samples(Index slice, std::span<std::byte> samples) const override {
    return read_chunks(0, slice, samples);
  }

  /// Writes a level's own metadata, and returns its entry in the image's.
  [[nodiscard]] nlohmann::json describe(std::size_t index) const {
    const auto [frames, rows, columns] = levels_[index];
    const std::string name = std::to_string(index);
    write_json(
        paths().draft / name / ".zarray",
        {{"zarr_format", 2},
         {"shape", for_all_axes(members(), {frames, rows, columns})},
         {"chunks", for_all_axes<Index>(1, {1, std::min(kChunkWidth, rows), std::min(kChunkWidth, columns)})},
         {"dtype", by_depth(layout(), "<f4", "<u2", "|u1")},
         {"compressor", nullptr},
         {"filters", nullptr},
         {"fill_value", 0},
         {"order", "C"},
         {"dimension_separator", "/"}});
    nlohmann::json attributes{{"units", layout().units}};
    if (const std::optional<Scaling> scaling = layout().scaling())
      attributes.update({{"scale_factor", scaling->factor}, {"add_offset", scaling->offset}});
    write_json(paths().draft / name / ".zattrs", attributes);

    const double pixel = layout().pixel_size_m.value_or(1e-6) * 1e6;
    std::vector scale{pixel * static_cast<double>(layout().slice_step), pixel, pixel};
    std::vector translation = scale;  // The middle of a coarse voxel lies between those of the fine ones.
    const auto factor = static_cast<double>(Index{1} << index);
    for (double& size : scale) size *= factor;
    for (double& offset : translation) offset *= (factor - 1) / 2;
    return {{"path", name},
            {"coordinateTransformations",
             {{{"type", "scale"}, {"scale", for_all_axes(1.0, scale)}},
              {{"type", "translation"}, {"translation", for_all_axes(0.0, translation)}}}}};
  }

  std::vector<Shape> levels_;
};

/// The first thing in one of our stores that another program has added, such as labels.
std::optional<std::string> addition_to(const fs::path& store, const nlohmann::json& attributes) {
  for (const auto& [key, value] : attributes.items()) {
    const bool names_channels = key == "omero" && attributes.at("resqtomo").contains("members");
    if (key != "multiscales" && key != "resqtomo" && !names_channels) return "the attribute " + key;
  }
  std::error_code error;
  for (fs::recursive_directory_iterator entry(store, error), end; entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    const bool is_number = name.find_first_not_of("0123456789") == std::string::npos;
    const bool is_metadata =
        entry.depth() < 2 && (name == ".zattrs" || name == (entry.depth() == 0 ? ".zgroup" : ".zarray"));
    if (!is_number && !is_metadata) return entry->path().lexically_relative(store);
  }
  return std::nullopt;
}

}  // namespace

void require_creatable(const fs::path& path, const Shape& /*shape*/, bool overwrite) {
  const fs::path store = real_name(path);
  if (std::error_code error;
      exists(store, error) && !(is_directory(store, error) && is_empty(store, error))) {
    const nlohmann::json attributes = exists(store / ".zattrs", error)
                                          ? parse_json_file(read_text(store / ".zattrs"), store)
                                          : nlohmann::json();
    if (!attributes.contains("resqtomo"))
      throw InputError("{} exists, and is no volume that ResQTomo wrote; choose another name", path.string());
    if (const std::optional<std::string> addition = addition_to(store, attributes)) {
      throw InputError(
          "{} also holds {}, which ResQTomo did not write and will not delete; move that out, or choose "
          "another name",
          path.string(), *addition);
    }
    if (!overwrite)
      throw InputError("{} exists; pass --overwrite to replace it, or choose another name", path.string())
          .about("overwrite");
  }
  const PendingFile trial(temporary_name(store), false);
}

std::unique_ptr<VolumeDraft> open_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  return std::make_unique<PyramidDraft>(paths, layout);
}

}  // namespace resqtomo::datasets::zarr
