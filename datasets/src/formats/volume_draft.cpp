#include "resqtomo/datasets/volume_draft.hpp"

#include <algorithm>

#include "files/checksum.hpp"
#include "formats/registry.hpp"
#include "formats/split_draft.hpp"
#include "formats/stored_slice.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

SampleStatistics statistics_of(std::span<const float> samples) {
  auto [least, most, sum, squares] = SampleStatistics();
  for (const double value : samples) {
    least = std::min(least, value);
    most = std::max(most, value);
    sum += value;
    squares += value * value;
  }
  return {least, most, sum, squares};
}

}  // namespace

void SampleStatistics::add(const SampleStatistics& other) {
  least = std::min(least, other.least);
  most = std::max(most, other.most);
  sum += other.sum;
  sum_of_squares += other.sum_of_squares;
}

SliceDigest VolumeDraft::write(Index slice, std::span<const float> values) {
  require_fit(layout_, slice, values);
  std::vector<std::byte> integers;
  const std::span<const std::byte> samples = encode_samples(layout_, values, integers);
  write_samples(slice, samples);
  return {crc32_of(samples),
          layout_.scaling() ? statistics_of(stored_numbers(layout_, samples)) : statistics_of(values)};
}

bool VolumeDraft::read(Index slice, std::uint32_t checksum, std::vector<float>& values) const {
  std::vector<std::byte> samples(slice_bytes(layout_));
  if (slice < 0 || slice >= layout_.shape.frames || !read_samples(slice, samples) ||
      crc32_of(samples) != checksum)
    return false;
  values = decode_samples(layout_, samples);
  return true;
}

SampleStatistics VolumeDraft::read_statistics() const {
  SampleStatistics all;
  std::vector<std::byte> samples(slice_bytes(layout_));
  for (Index slice = 0; slice < layout_.shape.frames; ++slice) {
    // `complete` reports a slice that is lost.
    if (read_samples(slice, samples)) all.add(statistics_of(stored_numbers(layout_, samples)));
  }
  return all;
}

void VolumeDraft::finish(const Provenance& provenance, const SampleStatistics& statistics, bool overwrite) {
  Index level = 0;
  for (const Index slices : coarser_levels()) {
    ++level;
    for (Index slice = 0; slice < slices; ++slice) write_coarser(level, slice);
  }
  complete(provenance, statistics);
  take_name(overwrite);
}

void VolumeDraft::require_written(Index slice, const std::filesystem::path& file, Index bytes) const {
  if (std::error_code error; static_cast<Index>(file_size(file, error)) >= bytes && !error) return;
  throw OutputError("cannot write {}: {} was removed or cut short during the run, so slice {} of {} is lost",
                    paths_.target.string(), file.string(), slice + 1, layout_.shape.frames);
}

std::unique_ptr<VolumeDraft> open_draft(const DraftPaths& paths, const VolumeLayout& layout) {
  if (!layout.members.empty() && names_members(paths.target)) return open_split_draft(paths, layout);
  if (!layout.members.empty()) require_fit_for(paths.target, layout.members);
  return output_format(paths.target).open_draft(paths, layout);
}

bool is_written_in_place(const std::filesystem::path& target) {
  return !lower_case(target.string()).ends_with(".gz");
}

}  // namespace resqtomo::datasets
