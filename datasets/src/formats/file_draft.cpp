#include "formats/file_draft.hpp"

#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/pending_file.hpp"

namespace resqtomo::datasets {
namespace {

class HeadedDraft final : public FileDraft {
 public:
  HeadedDraft(const DraftPaths& paths, const VolumeLayout& layout, HeaderMaker make_header)
      : FileDraft(paths, layout, std::ssize(make_header(layout, {}))), make_header_(make_header) {}

  [[nodiscard]] bool needs_statistics() const override {
    return make_header_(layout(), {}) != make_header_(layout(), {.least = 0, .most = 1});
  }

  void complete(const Provenance& /*provenance*/, const SampleStatistics& statistics) override {
    write_header(make_header_(layout(), statistics));
  }

 private:
  HeaderMaker make_header_;
};

}  // namespace

const BinaryFile& FileDraft::file() {
  if (!file_) file_ = BinaryFile::for_writing(paths().draft, paths().target);
  return *file_;
}

Index FileDraft::offset_of(Index slice) const {
  const Index each = layout().slices_of_member();
  const Index place = layout().interleaved ? slice % each * layout().members.count() + slice / each : slice;
  return offset_ + place * slice_bytes(layout());
}

void FileDraft::write_samples(Index slice, std::span<const std::byte> samples) {
  file().write_among_others(offset_of(slice), samples);
}

bool FileDraft::read_samples(Index slice, std::span<std::byte> samples) const {
  return read_if_present(paths().draft, offset_of(slice), samples);
}

void FileDraft::flush() {
  if (!file_) return;
  file_->flush();
  if (!file_->is_at(paths().draft))
    throw OutputError("cannot write {}: {} was removed during the run", paths().target.string(),
                      paths().draft.string());
}

void FileDraft::write_header(std::string_view header) {
  file_.reset();  // On NFS, opening the file again is what shows the other machines' writes.
  const BinaryFile& opened = file();
  require_written(layout().shape.frames - 1, paths().draft, offset_ + layout().bytes());
  opened.write(0, std::as_bytes(std::span(header)));
  opened.resize(offset_ + layout().bytes());
}

void FileDraft::take_name(bool overwrite) {
  file_.reset();
  rename_file(paths().draft, real_name(paths().target), overwrite);
}

std::unique_ptr<VolumeDraft> open_headed_draft(const DraftPaths& paths, const VolumeLayout& layout,
                                               HeaderMaker make_header) {
  return std::make_unique<HeadedDraft>(paths, layout, make_header);
}

void write_small_file(const std::filesystem::path& path,
                      std::initializer_list<std::span<const std::byte>> parts) {
  // Another process may make the same folder at the same moment.
  if (std::error_code error;
      !create_directories(path.parent_path(), error) && error && error != std::errc::file_exists)
    throw OutputError("cannot write {}: {}", path.string(), error.message());
  const BinaryFile file = BinaryFile::for_writing(path);
  Index end = 0;
  for (const std::span<const std::byte> part : parts) {
    file.write(end, part);
    end += std::ssize(part);
  }
  if (file.size() > end) file.resize(end);
  file.flush();
}

bool read_if_present(const std::filesystem::path& path, Index offset, std::span<std::byte> bytes) {
  if (std::error_code error; !is_regular_file(path, error)) return false;
  const BinaryFile file = BinaryFile::for_reading(path);
  if (file.size() < offset + std::ssize(bytes)) return false;
  file.read(offset, bytes);
  return true;
}

}  // namespace resqtomo::datasets
