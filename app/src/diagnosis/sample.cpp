#include "diagnosis/sample.hpp"

#include "input/aligned_views.hpp"
#include "input/statistics.hpp"
#include "resqtomo/datasets/binary_file.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;
using datasets::Stack;

/// Frames are read in batches of about this many values.
constexpr Index kSampleBatch = Index{1} << 19;

/// Of a taller scan, frames are sampled in the middle only. Of more flats or darks, only so many are.
constexpr Index kTallestSample = 4096;
constexpr Index kMostReferenceFrames = 8;

/// Lines are written into it in any order.
class SampleStore final : public datasets::FrameStack {
 public:
  explicit SampleStore(datasets::Shape shape) : FrameStack({shape}) {
    if (shape.count() > kLargestHeldSample) {
      file_ = datasets::BinaryFile::temporary(std::filesystem::temp_directory_path());
    } else {
      values_.resize(shape.count());
    }
  }

  void write(Index frame, Index first_row, std::span<const float> lines) {
    if (file_) {
      file_->write(place(frame, first_row) * Index{sizeof(float)}, std::as_bytes(lines));
    } else {
      std::ranges::copy(lines, &values_[place(frame, first_row)]);
    }
  }

 private:
  [[nodiscard]] Index place(Index frame, Index row) const {
    return (frame * shape().rows + row) * shape().columns;
  }

  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index count = rows.count * shape().columns;
    for (Index frame = frames.first; frame < frames.first + frames.count; ++frame, out += count) {
      if (file_) {
        file_->read(place(frame, rows.first) * Index{sizeof(float)},
                    std::as_writable_bytes(std::span(out, count)));
      } else {
        std::copy_n(&values_[place(frame, rows.first)], count, out);
      }
    }
  }

  std::vector<float> values_;
  std::optional<datasets::BinaryFile> file_;
};

/// Which pixels are averaged into each value of a sample.
struct Binning {
  std::vector<Index> first_rows;  ///< Ascending.
  Index height = 1;
  Index first_column = 0;
  Index columns = 0;
  Index width = 1;
  float saturation = INFINITY;
  Stack mask{};
  Poll poll{};
};

/// The means of one sample row in one frame. A value with no usable pixel is NaN.
void bin_lines(const float* lines, Index stride, const float* mask, Index mask_stride, const Binning& how,
               float* out) {
  for (Index t = 0; t < how.columns; ++t) {
    float sum = 0;
    float count = 0;
    for (Index y = 0; y < how.height; ++y) {
      for (Index x = how.first_column + t * how.width; x < how.first_column + (t + 1) * how.width; ++x) {
        const float value = lines[y * stride + x];
        const bool usable = value > kNotRecorded && value < how.saturation &&
                            (mask == nullptr || mask[y * mask_stride + x] == 0);
        sum += usable ? value : 0;
        count += usable ? 1 : 0;
      }
    }
    out[t] = count > 0 ? sum / count : NAN;
  }
}

Stack binned(const Stack& stack, const Binning& how) {
  if (!stack) return nullptr;
  const auto [frames, detector_rows, stride] = stack->shape();
  const datasets::Shape& piece = stack->info().piece;
  const auto rows = std::ssize(how.first_rows);
  const auto store = std::make_shared<SampleStore>(datasets::Shape{frames, rows, how.columns});
  for (Index first = 0, end = 1; first < rows; first = end++) {
    // Rows that touch, or that are decoded together, are read together.
    while (end < rows &&
           how.first_rows[end] - how.first_rows[end - 1] <= std::max(how.height, piece.rows - 1))
      ++end;
    const Interval band{how.first_rows[first], how.first_rows[end - 1] + how.height - how.first_rows[first]};
    const bool one_line = how.mask && how.mask->shape().rows < detector_rows;
    const std::vector<float> mask =
        how.mask ? how.mask->read({0, 1}, one_line ? Interval{0, 1} : band) : std::vector<float>();
    const Index batch = std::max<Index>(1, kSampleBatch / (band.count * stride));
    for (Index frame = 0; frame < frames; frame += batch) {
      if (how.poll) how.poll();
      const Index count = std::min(batch, frames - frame);
      const std::vector<float> lines = stack->read({frame, count}, band);
      std::vector<float> values((end - first) * how.columns);
      for (Index i = 0; i < count; ++i) {
        for (Index row = first; row < end; ++row) {
          const Index line = how.first_rows[row] - band.first;
          bin_lines(&lines[(i * band.count + line) * stride], stride,
                    mask.empty() ? nullptr : &mask[one_line ? 0 : line * stride], one_line ? 0 : stride, how,
                    &values[(row - first) * how.columns]);
        }
        store->write(frame + i, first, values);
      }
    }
  }
  return store;
}

/// At most `most` of `count` places, with the first and the last among them.
std::vector<Index> evenly_picked(Index count, Index most) {
  std::vector<Index> places(std::min(count, most));
  for (Index i = 1; i < std::ssize(places); ++i) places[i] = i * (count - 1) / (std::ssize(places) - 1);
  return places;
}

Sample make_sample(const Input& input, const Frames& frames, const std::vector<Index>& views, Binning how) {
  how.first_column = input.crop().first;
  how.columns = input.crop().count / how.width;
  how.saturation = input.saturation();
  how.mask = frames.mask;
  Sample sample{.scan = {.format = input.scan().format,
                         .views = binned(datasets::select_frames(frames.views, views), how),
                         .flats = binned(frames.flats, how),
                         .darks = binned(frames.darks, how)},
                .bin = how.width,
                .first_column = how.first_column};
  for (const Index view : views) {
    sample.views.push_back(input.chosen_views()[view]);
    sample.scan.angles_radians.push_back(input.angles_radians()[view]);
    if (!input.scan().exposures.empty())
      sample.scan.exposures.push_back(input.scan().exposures[sample.views.back()]);
    if (!input.column_shifts().empty())
      sample.scan.shifts.push_back(input.column_shifts()[view] / static_cast<double>(how.width));
  }
  return sample;
}

}  // namespace

Sample sample_rows(const Input& input, const std::vector<Index>& rows, Index most_columns, const Poll& poll) {
  Binning how{.first_rows = rows,
              .height = input.row_bin(),
              .width = (input.crop().count + most_columns - 1) / most_columns,
              .poll = poll};
  for (Index& row : how.first_rows) row *= input.row_bin();
  Sample sample = make_sample(input, input.frames(), evenly_picked(input.views(), input.views()), how);
  // The sample counts its time in chosen views.
  for (const double time : input.flat_times()) {
    const auto before = std::ranges::count_if(
        sample.views, [&](Index view) { return static_cast<double>(view) < std::floor(time); });
    sample.scan.flat_times.push_back(static_cast<double>(before) + time - std::floor(time));
  }
  return sample;
}

Index frame_binning(const Input& input, Index views, Index most_samples) {
  const Index rows = std::min(kTallestSample, input.detector_rows());
  const Index columns = input.crop().count;
  Index bin = 1;
  while (views * (rows / bin) * (columns / bin) > most_samples && 2 * bin < std::min(rows, columns)) ++bin;
  return bin;
}

Sample sample_frames(const Input& input, Index most_views, Index most_samples, const Poll& poll) {
  const std::vector<Index> views = evenly_picked(input.views(), most_views);
  const Index rows = std::min(kTallestSample, input.detector_rows());
  const Index bin = frame_binning(input, std::ssize(views), most_samples);
  Binning how{.first_rows = {}, .height = bin, .width = bin, .poll = poll};
  for (Index i = 0; i < rows / bin; ++i)
    how.first_rows.push_back((input.detector_rows() - rows) / 2 + i * bin);
  Frames frames = input.frames();
  for (Stack* stack : {&frames.flats, &frames.darks}) {
    if (*stack && (*stack)->shape().count() > most_samples / 2)
      *stack = datasets::select_frames(*stack, evenly_picked((*stack)->shape().frames, kMostReferenceFrames));
  }
  return make_sample(input, frames, views, how);
}

}  // namespace resqtomo::app
