#include "stacks/axes.hpp"

#include <array>

#include "concerning.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"

namespace resqtomo::datasets {
namespace {

/// A stack whose columns are not the stored array's fastest axis.
class Transposed final : public FrameStack {
 public:
  Transposed(StackInfo info, Stack stored, Axes axes)
      : FrameStack(info), stored_(std::move(stored)), axes_(axes) {}

 private:
  void read_checked(Interval frames, Interval rows, float* out) const override {
    std::array<Interval, 3> box;
    std::array<Index, 3> stride{};
    box[axes_.frame] = frames;
    box[axes_.row] = rows;
    box[axes_.column] = {0, shape().columns};
    stride[axes_.frame] = rows.count * shape().columns;
    stride[axes_.row] = shape().columns;
    stride[axes_.column] = 1;
    const Index width = stored_->shape().columns;
    for (Index i = 0; i < box[0].count; ++i) {
      const std::vector<float> lines = stored_->read({box[0].first + i, 1}, box[1]);
      for (Index j = 0; j < box[1].count; ++j) {
        for (Index k = 0; k < box[2].count; ++k)
          out[i * stride[0] + j * stride[1] + k * stride[2]] = lines[j * width + box[2].first + k];
      }
    }
  }

  Stack stored_;
  Axes axes_;
};

}  // namespace

std::optional<Axes> parse_axes(const std::string& order) {
  const std::string lower = lower_case(order);
  const std::vector<std::string_view> names = split(lower, ":,");
  if (names.size() < 2 || names.size() > 3) return std::nullopt;
  std::array<std::optional<int>, 3> places;
  int place = 3 - static_cast<int>(names.size());
  for (const std::string_view name : names) {
    std::size_t axis = 0;
    if (name == "y" || name == "z" || name == "row") {
      axis = 1;
    } else if (name == "x" || name == "column") {
      axis = 2;
    } else if (!name.starts_with("theta") && name != "view" && name != "angle") {
      return std::nullopt;
    }
    if (places[axis]) return std::nullopt;
    places[axis] = place++;
  }
  if (!places[2]) return std::nullopt;
  return Axes{places[0].value_or(0), places[1].value_or(0), places[2].value_or(0)};
}

Axes requested_axes(const std::string& order) {
  if (const auto axes = parse_axes(order)) return *axes;
  throw InputError(
      "--order {} is not understood; name theta, y and x once each, slowest first, as in y:theta:x", order)
      .about("order");
}

Shape reorder(const Shape& stored, Axes axes) {
  const std::array extents{stored.frames, stored.rows, stored.columns};
  return {extents[axes.frame], extents[axes.row], extents[axes.column]};
}

Stack reorder(Stack stored, Axes axes) {
  if (axes == Axes{}) return stored;
  if (axes.column == 2) return swap_frames_and_rows(std::move(stored));
  StackInfo info = stored->info();
  info.piece.columns = info.shape.columns;  // Only whole lines can be read.
  info.piece = reorder(info.piece, axes);
  info.shape = reorder(info.shape, axes);
  info.is_image = info.is_image && axes.frame == 0;
  if (axes.frame == 2) info.pixel_size_m.reset();  // Headers give the step of the fastest axis.
  concerning("order", [&] { require_usable(info.shape, "the array, in the order given,"); });
  return std::make_shared<Transposed>(info, std::move(stored), axes);
}

Stack transpose_frames(Stack source) {
  return source ? reorder(std::move(source), {.frame = 0, .row = 2, .column = 1}) : nullptr;
}

bool turns_the_frames(const std::string& order) {
  return !order.empty() && requested_axes(order) == requested_axes("theta:x:y");
}

}  // namespace resqtomo::datasets
