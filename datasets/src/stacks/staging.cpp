#include "resqtomo/datasets/staging.hpp"

#include <algorithm>
#include <cstdint>

#include "resqtomo/datasets/binary_file.hpp"

namespace resqtomo::datasets {
namespace {

/// Most detectors give 16 bits, which take half the disk of a float.
bool fits_sixteen_bits(const StackInfo& info) {
  return info.integer_limit == 65535.0 || info.integer_limit == 255.0;
}

StackInfo in_any_order(StackInfo info) {
  info.piece = {1, 1, 1};
  return info;
}

/// The file holds (row, frame, column).
template <typename Sample>
class Staged final : public FrameStack {
 public:
  Staged(Stack source, std::vector<Index> rows, const Staging& staging)
      : FrameStack(in_any_order(source->info())),
        source_(std::move(source)),
        rows_(std::move(rows)),
        file_(BinaryFile::temporary(staging.folder)) {
    // Rows that lie in the same chunks or strips are read together, so that each of those is decoded once.
    const Index band = source_->info().piece.rows;
    for (Index first = 0, end = 0; first < std::ssize(rows_); first = end) {
      while (end < std::ssize(rows_) && rows_[end] / band == rows_[first] / band) ++end;
      copy({first, end - first}, staging);
    }
  }

 private:
  [[nodiscard]] Index offset(Index slot, Index frame) const {
    return (slot * shape().frames + frame) * shape().columns * Index{sizeof(Sample)};
  }

  void copy(Interval slots, const Staging& staging) const {
    const Index columns = shape().columns;
    const Interval band{rows_[slots.first], rows_[slots.first + slots.count - 1] - rows_[slots.first] + 1};
    // A reader may hold a second copy, to change the order of the axes.
    const Index fitting = staging.memory / (2 * (band.count + 1) * columns * Index{sizeof(float)});
    const Index depth = source_->info().piece.frames;
    const Index batch = fitting >= depth ? fitting / depth * depth : std::max<Index>(1, fitting);
    std::vector<float> decoded;
    std::vector<Sample> lines;
    for (Index first = 0; first < shape().frames; first += batch) {
      const Index frames = std::min(batch, shape().frames - first);
      decoded.resize(frames * band.count * columns);
      lines.resize(frames * columns);
      source_->read({first, frames}, band, decoded);
      for (Index slot = slots.first; slot < slots.first + slots.count; ++slot) {
        for (Index frame = 0; frame < frames; ++frame) {
          const float* line = &decoded[(frame * band.count + rows_[slot] - band.first) * columns];
          std::transform(line, line + columns, &lines[frame * columns],
                         [](float value) { return static_cast<Sample>(value); });
        }
        file_.write(offset(slot, first), std::as_bytes(std::span(lines)));
      }
      if (!staging.progress) continue;
      staging.progress(static_cast<double>(slots.first * shape().frames + slots.count * (first + frames)) /
                       static_cast<double>(std::ssize(rows_) * shape().frames));
    }
  }

  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index columns = shape().columns;
    const Index slot = std::ranges::lower_bound(rows_, rows.first) - rows_.begin();
    const Index last = slot + rows.count - 1;
    if (last >= std::ssize(rows_) || rows_[last] != rows.first + rows.count - 1) {
      source_->read(frames, rows, std::span(out, frames.count * rows.count * columns));
      return;
    }
    std::vector<Sample> lines(frames.count * columns);
    for (Index row = 0; row < rows.count; ++row) {
      file_.read(offset(slot + row, frames.first), std::as_writable_bytes(std::span(lines)));
      for (Index frame = 0; frame < frames.count; ++frame)
        std::copy_n(&lines[frame * columns], columns, out + (frame * rows.count + row) * columns);
    }
  }

  Stack source_;
  std::vector<Index> rows_;
  BinaryFile file_;
};

}  // namespace

Stack stage_rows(Stack source, std::vector<Index> rows, const Staging& staging) {
  if (fits_sixteen_bits(source->info()))
    return std::make_shared<Staged<std::uint16_t>>(std::move(source), std::move(rows), staging);
  return std::make_shared<Staged<float>>(std::move(source), std::move(rows), staging);
}

Index staged_bytes(const StackInfo& info, Index rows) {
  return rows * info.shape.frames * info.shape.columns * (fits_sixteen_bits(info) ? 2 : 4);
}

}  // namespace resqtomo::datasets
