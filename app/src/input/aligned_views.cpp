#include "input/aligned_views.hpp"

#include "input/reference_mean.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

using datasets::Interval;
using datasets::Stack;

/// Zeros if there are no frames.
std::vector<float> mean_of(const Stack& stack, float saturation, const datasets::Shape& shape) {
  std::vector<float> means(shape.rows * shape.columns);
  // In bands, since the sums take eight times the memory of a frame.
  const Index band = (shape.rows + 3) / 4;
  for (Index first = 0; stack && first < shape.rows; first += band) {
    const Interval rows{first, std::min(band, shape.rows - first)};
    ReferenceMean sums(rows.count * shape.columns, saturation);
    for (Index frame = 0; frame < stack->shape().frames; ++frame) sums.add(stack->read({frame, 1}, rows));
    std::ranges::copy(sums.mean(true), means.begin() + first * shape.columns);
  }
  return means;
}

datasets::StackInfo aligned_info(const Stack& views, const Alignment& alignment) {
  datasets::StackInfo info = views->info();
  info.integer_limit.reset();
  // One row is made from a band of rows, and so costs as much as that band.
  const double band = std::abs(std::sin(datasets::to_radians(alignment.rotation_degrees))) *
                      static_cast<double>(info.shape.columns);
  info.piece.rows = std::max(info.piece.rows, static_cast<Index>(band) + 4);
  return info;
}

class AlignedViews final : public datasets::FrameStack {
 public:
  AlignedViews(const Frames& frames, Alignment alignment, float saturation)
      : FrameStack(aligned_info(frames.views, alignment)),
        source_(frames.views),
        alignment_(std::move(alignment)),
        saturation_(saturation),
        cosine_(std::cos(datasets::to_radians(alignment_.rotation_degrees))),
        sine_(std::sin(datasets::to_radians(alignment_.rotation_degrees))),
        dark_(mean_of(frames.darks, saturation, shape())),
        gain_(dark_.size(), 1) {
    if (frames.flats) even_out(mean_of(frames.flats, saturation, shape()));
    if (!frames.mask) return;
    const std::vector<float> mask = frames.mask->read_frame(0);  // It may be one line for all rows.
    for (std::size_t i = 0; i < gain_.size(); ++i) gain_[i] = mask[i % mask.size()] != 0 ? 0 : gain_[i];
  }

  [[nodiscard]] float open_beam() const { return open_beam_; }

 private:
  void even_out(std::vector<float> beam) {
    for (std::size_t i = 0; i < beam.size(); ++i)
      beam[i] = std::isfinite(beam[i] - dark_[i]) ? beam[i] - dark_[i] : 0;
    constexpr double kLitQuantile = 0.9;  // Much of a detector may lie behind slits.
    open_beam_ = quantile(beam, kLitQuantile);
    for (std::size_t i = 0; i < beam.size(); ++i) gain_[i] = beam[i] > 0 ? open_beam_ / beam[i] : 0;
  }

  /// The row and the column in the recorded frame from which a pixel comes.
  [[nodiscard]] std::array<double, 2> source_of(Index view, Index row, Index column) const {
    const double middle = 0.5 * static_cast<double>(shape().rows - 1);
    const double x = static_cast<double>(column) - alignment_.pivot;
    const double y = static_cast<double>(row) + alignment_.along[view] - middle;
    return {middle - sine_ * x + cosine_ * y, alignment_.pivot + cosine_ * x + sine_ * y};
  }

  [[nodiscard]] Interval needed_rows(Index view, Interval rows) const {
    double least = HUGE_VAL;
    double most = -HUGE_VAL;
    for (const Index row : {rows.first, rows.first + rows.count - 1}) {
      for (const Index column : {Index{0}, shape().columns - 1}) {
        least = std::min(least, source_of(view, row, column)[0]);
        most = std::max(most, source_of(view, row, column)[0]);
      }
    }
    const auto inside = [&](double row) {
      return static_cast<Index>(std::clamp(row, 0.0, static_cast<double>(shape().rows - 1)));
    };
    return {inside(least - 1), inside(most + 2) - inside(least - 1) + 1};
  }

  [[nodiscard]] float interpolate(const std::vector<float>& lines, Interval held,
                                  std::array<double, 2> place) const {
    const auto [y, x] = place;
    const Index columns = shape().columns;
    if (!(y >= -0.5 && y <= static_cast<double>(shape().rows) - 0.5 && x >= -0.5 &&
          x <= static_cast<double>(columns) - 0.5))
      return kNotRecorded;
    const std::array down = cubic_taps(static_cast<float>(y - std::floor(y)));
    const std::array right = cubic_taps(static_cast<float>(x - std::floor(x)));
    const Index top = static_cast<Index>(std::floor(y)) - 1 - held.first;
    const Index left = static_cast<Index>(std::floor(x)) - 1;
    float sum = 0;
    for (Index i = 0; i < 4; ++i) {
      const float* line = &lines[std::clamp<Index>(top + i, 0, held.count - 1) * columns];
      for (Index j = 0; j < 4; ++j) {
        const float value = line[std::clamp<Index>(left + j, 0, columns - 1)];
        if (value == kNotRecorded) return kNotRecorded;
        sum += down[i] * right[j] * value;
      }
    }
    return sum;
  }

  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index columns = shape().columns;
    for (Index view = frames.first; view < frames.first + frames.count; ++view, out += rows.count * columns) {
      const Interval held = needed_rows(view, rows);
      std::vector<float> lines = source_->read({view, 1}, held);
      for (Index i = 0, pixel = held.first * columns; i < std::ssize(lines); ++i, ++pixel) {
        const float value = lines[i] < saturation_ ? (lines[i] - dark_[pixel]) * gain_[pixel] : NAN;
        lines[i] = gain_[pixel] > 0 ? value : kNotRecorded;
      }
#pragma omp parallel for schedule(static) if (rows.count > 1)
      for (Index row = 0; row < rows.count; ++row) {
        for (Index column = 0; column < columns; ++column)
          out[row * columns + column] = interpolate(lines, held, source_of(view, rows.first + row, column));
      }
    }
  }

  Stack source_;
  Alignment alignment_;
  float saturation_;
  double cosine_;
  double sine_;
  std::vector<float> dark_;
  std::vector<float> gain_;  // Zero at pixels that record nothing.
  float open_beam_ = 1;
};

}  // namespace

Frames aligned_frames(const Frames& frames, const Alignment& alignment, float saturation) {
  const auto views = std::make_shared<AlignedViews>(frames, alignment, saturation);
  return {views, frames.flats ? datasets::even_frame(views->shape(), views->open_beam()) : nullptr};
}

}  // namespace resqtomo::app
