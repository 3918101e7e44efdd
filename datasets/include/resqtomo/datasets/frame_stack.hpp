#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace resqtomo::datasets {

using Index = std::int64_t;

struct Shape {
  Index frames = 0;
  Index rows = 0;
  Index columns = 0;

  [[nodiscard]] Index count() const { return frames * rows * columns; }
  bool operator==(const Shape&) const = default;
};

/// `count` consecutive indices.
struct Interval {
  Index first = 0;
  Index count = 0;
};

/// What a stack's reader knows beside its numbers.
struct StackInfo {
  Shape shape;
  std::optional<double> integer_limit{};  ///< The largest value of the stored type, if that is an integer.
  bool is_image = false;                  ///< The file holds a 2-D array, which is given as one frame.
  std::optional<double> pixel_size_m{};
  Shape piece{1, 1, 1};  ///< The block that is decoded whole when any part of it is read, such as a chunk.
  std::string_view units{};  ///< "1/pixel", "1/mm" or "1/cm" if the file says so, and otherwise empty.
};

/// A three-dimensional array that is read in pieces: the frames of a scan, or the slices of a volume.
/// It may be read from several threads.
class FrameStack {
 public:
  explicit FrameStack(StackInfo info) : info_(info) {}
  FrameStack(const FrameStack&) = delete;
  FrameStack& operator=(const FrameStack&) = delete;
  virtual ~FrameStack() = default;

  [[nodiscard]] const StackInfo& info() const { return info_; }
  [[nodiscard]] const Shape& shape() const { return info_.shape; }

  /// Fills `out` with whole rows, as (frame, row, column). Throws InputError if the file is damaged.
  void read(Interval frames, Interval rows, std::span<float> out) const;
  [[nodiscard]] std::vector<float> read(Interval frames, Interval rows) const;
  [[nodiscard]] std::vector<float> read_frame(Index frame) const {
    return read({frame, 1}, {0, shape().rows});
  }

 private:
  virtual void read_checked(Interval frames, Interval rows, float* out) const = 0;

  StackInfo info_;
};

using Stack = std::shared_ptr<const FrameStack>;

/// The largest stack that a reader accepts. Past it a header is more likely damaged than true.
inline constexpr Shape kLargestShape{.frames = 1'000'000, .rows = 1'000'000, .columns = 65'536};

/// Throws InputError if a shape is empty or past `kLargestShape`. `name` says whose it is.
void require_usable(const Shape& shape, const std::string& name);

/// The values are not copied. They must outlive the stack, unless `owner` holds them.
Stack stack_over(const StackInfo& info, std::span<const float> values,
                 std::shared_ptr<const void> owner = {});

Stack stack_with_info(const StackInfo& info, std::vector<float> values);
Stack stack_in_memory(Shape shape, std::vector<float> values);

/// The given frames of another stack, in that order.
Stack select_frames(Stack source, std::vector<Index> frames);

/// The frames of several stacks, which all have the rows and columns of `info`.
Stack join_frames(std::vector<Stack> parts, StackInfo info);

/// Swaps frames and rows: an image becomes a sinogram, with one view for each of its rows.
Stack swap_frames_and_rows(Stack source);

/// One frame with the rows and columns of `shape`, and the same value everywhere.
Stack even_frame(Shape shape, float value);

/// Reverses the order of the rows, of the columns, or of both. Null stays null.
Stack flip_frames(Stack source, bool rows, bool columns);

/// Swaps the rows and the columns of each frame. Null stays null.
Stack transpose_frames(Stack source);

/// The values that stored numbers stand for: `offset + factor * stored`.
struct Scaling {
  double factor = 1;
  double offset = 0;

  bool operator==(const Scaling&) const = default;
};

/// Throws InputError, which begins with `name`, unless the scaling is finite and its factor is not zero.
Stack rescale(Stack source, Scaling scaling, const std::string& name);

}  // namespace resqtomo::datasets
