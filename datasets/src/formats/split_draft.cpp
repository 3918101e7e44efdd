#include "formats/split_draft.hpp"

#include <map>

#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

class SplitDraft final : public VolumeDraft {
 public:
  SplitDraft(const DraftPaths& paths, const VolumeLayout& layout)
      : VolumeDraft(paths, layout),
        targets_(member_outputs(paths.target, layout.members)),
        own_layout_(layout.of_member()),
        levels_(member(0)->coarser_levels()) {}

  SliceDigest write(Index slice, std::span<const float> values) override {
    constexpr std::size_t kMostOpen = 16;
    require_fit(layout(), slice, values);
    if (open_.size() >= kMostOpen) flush();
    std::unique_ptr<VolumeDraft>& draft = open_[slice / slices()];
    if (std::error_code ignored; !draft) {
      create_directory(paths().draft, ignored);  // The write reports a failure.
      draft = member(slice / slices());
    }
    return draft->write(slice % slices(), values);
  }

  [[nodiscard]] bool read(Index slice, std::uint32_t checksum, std::vector<float>& values) const override {
    return slice >= 0 && slice < layout().shape.frames &&
           member(slice / slices())->read(slice % slices(), checksum, values);
  }

  void flush() override {
    for (const auto& [index, draft] : open_) draft->flush();
    open_.clear();
  }

  [[nodiscard]] std::vector<Index> coarser_levels() const override {
    std::vector<Index> counts = levels_;
    for (Index& count : counts) count *= std::ssize(targets_);
    return counts;
  }

  void write_coarser(Index level, Index slice) const override {
    const Index each = levels_.at(level - 1);
    member(slice / each)->write_coarser(level, slice % each);
  }

  [[nodiscard]] Index stored_bytes() const override {
    return std::ssize(targets_) * member(0)->stored_bytes();
  }

  void complete(const Provenance& provenance, const SampleStatistics& /*statistics*/) override {
    flush();
    Provenance own = provenance;
    const std::vector<std::string>& summaries = provenance.slice_summaries_json;
    for (Index i = 0; i < std::ssize(targets_); ++i) {
      if (std::ssize(summaries) == layout().shape.frames)
        own.slice_summaries_json.assign(summaries.begin() + i * slices(),
                                        summaries.begin() + (i + 1) * slices());
      const std::unique_ptr<VolumeDraft> draft = member(i);
      draft->complete(own, draft->needs_statistics() ? draft->read_statistics() : SampleStatistics());
    }
  }

  void take_name(bool overwrite) override {
    for (Index i = 0; i < std::ssize(targets_); ++i) member(i)->take_name(overwrite);
    std::error_code ignored;
    remove(paths().draft, ignored);
  }

 private:
  [[nodiscard]] Index slices() const { return own_layout_.shape.frames; }

  [[nodiscard]] std::unique_ptr<VolumeDraft> member(Index index) const {
    return open_draft({paths().draft / std::to_string(index), targets_.at(index)}, own_layout_);
  }

  // The members' own drafts store the samples.
  void write_samples(Index /*slice*/, std::span<const std::byte> /*samples*/) override {}
  [[nodiscard]] bool read_samples(Index /*slice*/, std::span<std::byte> /*samples*/) const override {
    return false;
  }

  std::vector<std::filesystem::path> targets_;
  VolumeLayout own_layout_;
  std::vector<Index> levels_;
  std::map<Index, std::unique_ptr<VolumeDraft>> open_;
};

class SplitWriter final : public VolumeWriter {
 public:
  SplitWriter(const std::filesystem::path& path, VolumeLayout layout, bool overwrite)
      : targets_(member_outputs(path, layout.members)), layout_(std::move(layout)), overwrite_(overwrite) {}

  void append(std::span<const float> slice) override {
    const Index slices = layout_.slices_of_member();
    require_fit(layout_, written_, slice);
    if (written_ % slices == 0)
      writer_ = create_volume(targets_[written_ / slices], layout_.of_member(), overwrite_);
    writer_->append(slice);
    if (++written_ % slices == 0) writer_->finish({});
  }

  void finish(const Provenance& /*provenance*/) override { require_all_slices(layout_, written_); }

 private:
  std::vector<std::filesystem::path> targets_;
  VolumeLayout layout_;
  bool overwrite_;
  std::unique_ptr<VolumeWriter> writer_;
  Index written_ = 0;
};

}  // namespace

std::unique_ptr<VolumeDraft> open_split_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  return std::make_unique<SplitDraft>(paths, layout);
}

std::unique_ptr<VolumeWriter> create_split_writer(const std::filesystem::path& path,
                                                  const VolumeLayout& layout, bool overwrite) {
  return std::make_unique<SplitWriter>(path, layout, overwrite);
}

}  // namespace resqtomo::datasets
