#include "resqtomo/datasets/frame_stack.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {
namespace {

class MemoryStack final : public FrameStack {
 public:
  MemoryStack(const StackInfo& info, std::span<const float> values, std::shared_ptr<const void> owner)
      : FrameStack(info), values_(values), owner_(std::move(owner)) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    for (Index frame = frames.first; frame < frames.first + frames.count; ++frame) {
      const Index first = (frame * shape().rows + rows.first) * shape().columns;
      out = std::copy_n(&values_[first], rows.count * shape().columns, out);
    }
  }

  std::span<const float> values_;
  std::shared_ptr<const void> owner_;
};

StackInfo reshaped(const Stack& source, Index frames, Index rows) {
  StackInfo info = source->info();
  info.shape.frames = frames;
  info.shape.rows = rows;
  info.is_image = false;
  return info;
}

class Selection final : public FrameStack {
 public:
  Selection(Stack source, std::vector<Index> frames)
      : FrameStack(reshaped(source, std::ssize(frames), source->shape().rows)),
        source_(std::move(source)),
        frames_(std::move(frames)) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index end = frames.first + frames.count;
    for (Index first = frames.first, run = 1; first < end; first += run, run = 1) {
      while (first + run < end && frames_[first + run] == frames_[first] + run) ++run;
      const std::span piece(out, run * rows.count * shape().columns);
      source_->read({frames_[first], run}, rows, piece);
      out += piece.size();
    }
  }

  Stack source_;
  std::vector<Index> frames_;
};

StackInfo swapped(const Stack& source) {
  StackInfo info = reshaped(source, source->shape().rows, source->shape().frames);
  std::swap(info.piece.frames, info.piece.rows);
  return info;
}

class Swapped final : public FrameStack {
 public:
  explicit Swapped(Stack source) : FrameStack(swapped(source)), source_(std::move(source)) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index columns = shape().columns;
    std::vector<float> stored(frames.count * columns);
    for (Index row = 0; row < rows.count; ++row) {
      const Interval stored_frame{rows.first + row, 1};
      source_->read(stored_frame, frames, stored);
      for (Index frame = 0; frame < frames.count; ++frame) {
        std::copy_n(&stored[frame * columns], columns, out + (frame * rows.count + row) * columns);
      }
    }
  }

  Stack source_;
};

class Concatenation final : public FrameStack {
 public:
  Concatenation(StackInfo info, std::vector<Stack> parts) : FrameStack(info), parts_(std::move(parts)) {
    for (const Stack& part : parts_) starts_.push_back(starts_.back() + part->shape().frames);
  }

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    for (Index frame = frames.first, end = frame + frames.count; frame < end;) {
      const auto part = std::ranges::upper_bound(starts_, frame) - starts_.begin() - 1;
      const Index count = std::min(end, starts_[part + 1]) - frame;
      const std::span piece(out, count * rows.count * shape().columns);
      parts_[part]->read({frame - starts_[part], count}, rows, piece);
      out += piece.size();
      frame += count;
    }
  }

  std::vector<Stack> parts_;
  std::vector<Index> starts_{0};
};

class EvenFrame final : public FrameStack {
 public:
  EvenFrame(const Shape& shape, float value) : FrameStack({{1, shape.rows, shape.columns}}), value_(value) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    std::fill_n(out, frames.count * rows.count * shape().columns, value_);
  }

  float value_;
};

class Flipped final : public FrameStack {
 public:
  Flipped(Stack source, bool rows, bool columns)
      : FrameStack(source->info()), source_(std::move(source)), rows_(rows), columns_(columns) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    const Index columns = shape().columns;
    if (rows_) rows.first = shape().rows - rows.first - rows.count;
    source_->read(frames, rows, std::span(out, frames.count * rows.count * columns));
    for (Index frame = 0; frame < frames.count; ++frame, out += rows.count * columns) {
      if (rows_) std::reverse(out, out + rows.count * columns);  // That reverses each row too.
      for (Index row = 0; row < rows.count && rows_ != columns_; ++row)
        std::reverse(out + row * columns, out + (row + 1) * columns);
    }
  }

  Stack source_;
  bool rows_;
  bool columns_;
};

class Rescaled final : public FrameStack {
 public:
  Rescaled(StackInfo info, Stack source, Scaling scaling)
      : FrameStack(info), source_(std::move(source)), scaling_(scaling) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    const std::span values(out, frames.count * rows.count * shape().columns);
    source_->read(frames, rows, values);
    for (float& value : values) value = static_cast<float>(scaling_.offset + scaling_.factor * value);
  }

  Stack source_;
  Scaling scaling_;
};

}  // namespace

void FrameStack::read(Interval frames, Interval rows, std::span<float> out) const {
  const auto within = [](Interval interval, Index size) {
    return interval.first >= 0 && interval.count >= 0 && interval.first + interval.count <= size;
  };
  if (!within(frames, shape().frames) || !within(rows, shape().rows) ||
      std::ssize(out) != frames.count * rows.count * shape().columns) {
    throw std::out_of_range("a read lies outside its stack of frames, or does not fit its buffer");
  }
  if (!out.empty()) read_checked(frames, rows, out.data());
}

std::vector<float> FrameStack::read(Interval frames, Interval rows) const {
  std::vector<float> values(frames.count * rows.count * shape().columns);
  read(frames, rows, values);
  return values;
}

void require_usable(const Shape& shape, const std::string& name) {
  if (shape.frames < 1 || shape.rows < 1 || shape.columns < 1) {
    throw InputError("{} is empty: its shape is {} x {} x {}", name, shape.frames, shape.rows, shape.columns);
  }
  if (shape.frames > kLargestShape.frames || shape.rows > kLargestShape.rows ||
      shape.columns > kLargestShape.columns) {
    throw InputError("{} is {} x {} x {}, past the limit of {} frames, {} rows and {} columns", name,
                     shape.frames, shape.rows, shape.columns, kLargestShape.frames, kLargestShape.rows,
                     kLargestShape.columns);
  }
}

Stack stack_over(const StackInfo& info, std::span<const float> values, std::shared_ptr<const void> owner) {
  require_usable(info.shape, "the array");
  if (std::ssize(values) != info.shape.count()) {
    throw InputError("the array has {} values, but its shape needs {}", values.size(), info.shape.count());
  }
  return std::make_shared<MemoryStack>(info, values, std::move(owner));
}

Stack stack_with_info(const StackInfo& info, std::vector<float> values) {
  const auto owned = std::make_shared<const std::vector<float>>(std::move(values));
  return stack_over(info, *owned, owned);
}

Stack stack_in_memory(Shape shape, std::vector<float> values) {
  return stack_with_info(StackInfo{.shape = shape}, std::move(values));
}

Stack select_frames(Stack source, std::vector<Index> frames) {
  return std::make_shared<Selection>(std::move(source), std::move(frames));
}

Stack join_frames(std::vector<Stack> parts, StackInfo info) {
  info.shape.frames = 0;
  for (const Stack& part : parts) info.shape.frames += part->shape().frames;
  info.is_image = info.is_image && info.shape.frames == 1;
  return std::make_shared<Concatenation>(info, std::move(parts));
}

Stack swap_frames_and_rows(Stack source) { return std::make_shared<Swapped>(std::move(source)); }

Stack even_frame(Shape shape, float value) { return std::make_shared<EvenFrame>(shape, value); }

Stack flip_frames(Stack source, bool rows, bool columns) {
  return source && (rows || columns) ? std::make_shared<Flipped>(std::move(source), rows, columns) : source;
}

Stack rescale(Stack source, Scaling scaling, const std::string& name) {
  if (scaling == Scaling{}) return source;
  if (!std::isfinite(scaling.factor) || !std::isfinite(scaling.offset) || scaling.factor == 0) {
    throw InputError("{} scales its values by {} and adds {}; its header is damaged, so copy it again", name,
                     scaling.factor, scaling.offset);
  }
  StackInfo info = source->info();
  info.integer_limit.reset();
  return std::make_shared<Rescaled>(info, std::move(source), scaling);
}

}  // namespace resqtomo::datasets
