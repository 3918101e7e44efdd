// Writes OME-Zarr 0.4 on Zarr 2. Each level is half the last along every axis, and holds back one slice at
// most.
#include <algorithm>

#include "formats/slice_encoder.hpp"
#include "formats/zarr/zarr.hpp"
#include "resqtomo/datasets/binary_file.hpp"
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

void write_bytes(const fs::path& path, std::span<const std::byte> bytes) {
  if (std::error_code error; !create_directories(path.parent_path(), error) && error)
    throw OutputError("cannot write {}: {}", path.string(), error.message());
  const BinaryFile file = BinaryFile::for_writing(path);
  file.write(0, bytes);
  file.flush();
}

void write_json(const fs::path& path, const nlohmann::json& value) {
  const std::string text = value.dump(1, ' ', false, nlohmann::json::error_handler_t::replace);
  write_bytes(path, std::as_bytes(std::span(text)));
}

Index halved(Index extent) { return (extent + 1) / 2; }

class PyramidWriter final : public VolumeWriter {
 public:
  PyramidWriter(const fs::path& path, VolumeLayout layout, bool overwrite)
      : layout_(layout), overwrite_(overwrite), folder_(path) {
    for (;; layout.shape = {halved(layout.shape.frames), halved(layout.shape.rows),
                            halved(layout.shape.columns)}) {
      levels_.push_back({layout.shape, SliceEncoder(layout)});
      if (levels_.size() > 1 && std::max(layout.shape.rows, layout.shape.columns) <= kCoarsestWidth) break;
    }
  }

  void append(std::span<const float> slice) override { add(0, slice); }

  void finish(const Provenance& provenance) override {
    nlohmann::json datasets = nlohmann::json::array();
    for (std::size_t index = 0; index < levels_.size(); ++index) {
      levels_[index].encoder.require_all();
      datasets.push_back(describe(index));
    }
    nlohmann::json axes = nlohmann::json::array();
    for (const char* name : {"z", "y", "x"}) {
      axes.push_back({{"name", name}, {"type", "space"}});
      if (layout_.pixel_size_m) axes.back()["unit"] = "micrometer";
    }
    const nlohmann::json image{{"version", "0.4"},
                               {"name", folder_.target().stem().string()},
                               {"axes", axes},
                               {"datasets", datasets},
                               {"type", "mean"}};
    write_json(folder_.path() / ".zgroup", {{"zarr_format", 2}});
    write_json(folder_.path() / ".zattrs", {{"multiscales", nlohmann::json::array({image})},
                                            {"resqtomo",
                                             {{"version", kStoreVersion},
                                              {"program", provenance.program},
                                              {"settings", provenance.settings_toml}}}});
    zarr::require_creatable(folder_.target(), layout_.shape, overwrite_);
    folder_.commit();
  }

 private:
  struct Level {
    Shape shape;
    SliceEncoder encoder;
    std::vector<float> sums{};  // Of the next level's slice that is being made.
  };

  void add(std::size_t index, std::span<const float> slice) {
    Level& level = levels_[index];
    const auto [frames, rows, columns] = level.shape;
    const Index z = level.encoder.count();
    write_chunks(folder_.path() / std::to_string(index) / std::to_string(z), level.encoder.encode(slice),
                 level.shape);
    if (index + 1 == levels_.size()) return;
    // At an odd end a coarse voxel is the mean of the fine ones that there are.
    const auto share = [](Index place, Index extent) { return place / 2 * 2 + 1 < extent ? 0.5F : 1.0F; };
    level.sums.resize(halved(rows) * halved(columns));
    for (Index y = 0; y < rows; ++y) {
      for (Index x = 0; x < columns; ++x)
        level.sums[y / 2 * halved(columns) + x / 2] +=
            share(z, frames) * share(y, rows) * share(x, columns) * slice[y * columns + x];
    }
    if (z % 2 == 1 || z + 1 == frames) add(index + 1, std::exchange(level.sums, {}));
  }

  static void write_chunks(const fs::path& folder, std::span<const std::byte> slice, const Shape& shape) {
    const Index sample = std::ssize(slice) / (shape.rows * shape.columns);
    const Index height = std::min(kChunkWidth, shape.rows);
    const Index width = std::min(kChunkWidth, shape.columns);
    for (Index top = 0; top < shape.rows; top += height) {
      for (Index left = 0; left < shape.columns; left += width) {
        std::vector<std::byte> chunk(height * width * sample);
        for (Index y = top; y < std::min(shape.rows, top + height); ++y)
          std::copy_n(&slice[(y * shape.columns + left) * sample],
                      std::min(width, shape.columns - left) * sample, &chunk[(y - top) * width * sample]);
        write_bytes(folder / std::to_string(top / height) / std::to_string(left / width), chunk);
      }
    }
  }

  /// Writes a level's own metadata, and returns its entry in the image's.
  [[nodiscard]] nlohmann::json describe(std::size_t index) const {
    const auto [frames, rows, columns] = levels_[index].shape;
    const std::string name = std::to_string(index);
    write_json(folder_.path() / name / ".zarray",
               {{"zarr_format", 2},
                {"shape", {frames, rows, columns}},
                {"chunks", {1, std::min(kChunkWidth, rows), std::min(kChunkWidth, columns)}},
                {"dtype", layout_.sixteen_bits ? "<u2" : "<f4"},
                {"compressor", nullptr},
                {"filters", nullptr},
                {"fill_value", 0},
                {"order", "C"},
                {"dimension_separator", "/"}});
    nlohmann::json attributes{{"units", layout_.units}};
    if (layout_.sixteen_bits)
      attributes.update(
          {{"scale_factor", layout_.sixteen_bits->factor}, {"add_offset", layout_.sixteen_bits->offset}});
    write_json(folder_.path() / name / ".zattrs", attributes);

    const double pixel = layout_.pixel_size_m ? *layout_.pixel_size_m * 1e6 : 1;
    std::vector scale{pixel * static_cast<double>(layout_.slice_step), pixel, pixel};
    std::vector translation = scale;  // The middle of a coarse voxel lies between those of the fine ones.
    const auto factor = static_cast<double>(Index{1} << index);
    for (double& size : scale) size *= factor;
    for (double& offset : translation) offset *= (factor - 1) / 2;
    return {
        {"path", name},
        {"coordinateTransformations",
         {{{"type", "scale"}, {"scale", scale}}, {{"type", "translation"}, {"translation", translation}}}}};
  }

  VolumeLayout layout_;
  bool overwrite_;
  PendingFolder folder_;
  std::vector<Level> levels_;
};

}  // namespace

void require_creatable(const fs::path& path, const Shape& /*shape*/, bool overwrite) {
  const fs::path store = real_name(path);
  if (std::error_code error;
      exists(store, error) && !(is_directory(store, error) && is_empty(store, error))) {
    if (!exists(store / ".zattrs", error) ||
        !parse_json_file(read_text(store / ".zattrs"), store).contains("resqtomo"))
      throw InputError("{} exists, and is no volume that ResQTomo wrote; choose another name", path.string());
    if (!overwrite)
      throw InputError("{} exists; pass --overwrite to replace it, or choose another name", path.string())
          .about("overwrite");
  }
  const PendingFile trial(temporary_name(store), false);
}

std::unique_ptr<VolumeWriter> create(const fs::path& path, const VolumeLayout& layout, bool overwrite) {
  zarr::require_creatable(path, layout.shape, overwrite);
  return std::make_unique<PyramidWriter>(path, layout, overwrite);
}

}  // namespace resqtomo::datasets::zarr
