#pragma once

#include <optional>
#include <string>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

/// Which stored dimension, from the slowest, holds each axis of a stack.
struct Axes {
  int frame = 0;
  int row = 1;
  int column = 2;

  bool operator==(const Axes&) const = default;
};

/// Parses an order such as "y:theta:x". Of two names, "theta:x" is a sinogram and "y:x" a frame; the missing
/// axis is taken as the slowest. Returns nothing unless each name is known and stands once.
std::optional<Axes> parse_axes(const std::string& order);

/// The same for the value of `--order`, with an InputError in place of nothing.
Axes requested_axes(const std::string& order);

/// The extents of a stored array, as those of the stack that `axes` makes of it.
Shape reorder(const Shape& stored, Axes axes);

/// A stack of images that is stored in another order.
Stack reorder(Stack stored, Axes axes);

/// Whether this `--order` has the views first and says that the axis is horizontal in them.
bool turns_the_frames(const std::string& order);

}  // namespace resqtomo::datasets
