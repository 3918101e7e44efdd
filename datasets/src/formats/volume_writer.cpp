#include "resqtomo/datasets/volume_writer.hpp"

#include <algorithm>

#include "formats/registry.hpp"
#include "formats/split_draft.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets {

namespace fs = std::filesystem;

namespace {

/// Fills a hidden draft from its first slice to its last.
class DraftWriter final : public VolumeWriter {
 public:
  DraftWriter(const fs::path& path, const VolumeLayout& layout, bool overwrite)
      : draft_(open_draft({temporary_name(real_name(path)), path}, layout)), overwrite_(overwrite) {}
  DraftWriter(const DraftWriter&) = delete;
  DraftWriter& operator=(const DraftWriter&) = delete;
  ~DraftWriter() override {
    std::error_code ignored;
    remove_all(draft_->paths().draft, ignored);
  }

  void append(std::span<const float> slice) override {
    statistics_.add(draft_->write(written_, slice).statistics);
    ++written_;
  }

  void finish(const Provenance& provenance) override {
    require_all_slices(draft_->layout(), written_);
    draft_->finish(provenance, statistics_, overwrite_);
  }

 private:
  std::unique_ptr<VolumeDraft> draft_;
  bool overwrite_;
  SampleStatistics statistics_;
  Index written_ = 0;
};

Scaling integer_scaling(Index bits, double least, double most) {
  // NIfTI stores the two numbers as floats. Rounding them here makes every format give back the same values.
  const auto factor = static_cast<float>((most - least) / largest_integer(bits));
  return {factor > 0 ? factor : 1, static_cast<float>(least)};
}

}  // namespace

bool names_hdf5(const fs::path& path) {
  const Format* format = find_output_format(path);
  return format != nullptr && format->name == "HDF5";
}

Scaling sixteen_bit_scaling(double least, double most) { return integer_scaling(16, least, most); }

void VolumeLayout::use_integers(Index bits, double least, double most) {
  sixteen_bits = eight_bits = std::nullopt;
  (bits == 8 ? eight_bits : sixteen_bits) = integer_scaling(bits, least, most);
}

std::optional<Scaling> VolumeLayout::scaling() const {
  if (!eight_bits) return sixteen_bits;
  return Scaling{eight_bits->factor,
                 eight_bits->offset + (signed_bytes ? kByteSign * eight_bits->factor : 0)};
}

VolumeLayout VolumeLayout::of_member() const {
  VolumeLayout one = *this;
  one.shape.frames = slices_of_member();
  one.members = {};
  if (!slice_numbers.empty()) one.slice_numbers.resize(one.shape.frames);
  return one;
}

std::optional<Provenance> read_provenance(const fs::path& path) {
  const Format* format = find_input_format(InputFile(path));
  if (format == nullptr || format->read_provenance == nullptr) return std::nullopt;
  return format->read_provenance(path);
}

void require_creatable(const fs::path& path, const Shape& shape, bool overwrite) {
  const Format* format = find_output_format(path);
  if (format != nullptr && format->require_creatable != nullptr) {
    format->require_creatable(path, shape, overwrite);
    return;
  }
  // If the name is a folder's or is taken, that is reported before an unknown extension.
  const PendingFile trial(path, overwrite);
  output_format(path);
}

std::unique_ptr<VolumeWriter> create_volume(const fs::path& path, const VolumeLayout& layout,
                                            bool overwrite) {
  for (const fs::path& one : member_outputs(path, layout.members))
    require_creatable(one, layout.of_member().shape, overwrite);
  if (is_written_in_place(path)) return std::make_unique<DraftWriter>(path, layout, overwrite);
  if (layout.members.empty()) return output_format(path).create_gzip(path, layout, overwrite);
  require_fit_for(path, layout.members);
  return create_split_writer(path, layout, overwrite);
}

void write_scan(const fs::path& path, bool overwrite, const Scan& scan, const Stack& truth) {
  const auto holds_scans = [](const Format& format) { return format.write_scan != nullptr; };
  if (const Format* format = find_output_format(path); format != nullptr && holds_scans(*format)) {
    format->write_scan(path, overwrite, scan, truth);
    return;
  }
  if (scan.flats || scan.darks) {
    throw InputError("{} must end in {}: only {} holds a scan with its flats", path.string(),
                     std::ranges::find_if(all_formats(), holds_scans)->output_extensions.front(),
                     format_names(holds_scans));
  }
  // The views of one row are one image, the sinogram.
  const Stack frames = scan.views->shape().rows == 1 ? swap_frames_and_rows(scan.views) : scan.views;
  const auto writer = create_volume(path,
                                    {.shape = frames->shape(),
                                     .units = std::string(to_string(scan.stated_kind.value_or(Kind::counts))),
                                     .pixel_size_m = scan.pixel_size_m},
                                    overwrite);
  for (Index frame = 0; frame < frames->shape().frames; ++frame) writer->append(frames->read_frame(frame));
  writer->finish({});
}

}  // namespace resqtomo::datasets
