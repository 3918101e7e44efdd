// Arrays of four dimensions, which hold a scan for each frame or channel.
#pragma once

#include <span>

#include "resqtomo/datasets/members.hpp"
#include "resqtomo/datasets/note.hpp"
#include "stacks/axes.hpp"

namespace resqtomo::datasets {

struct FourAxes {
  int member = 0;  ///< The stored dimension, from the slowest.
  Axes others{};   ///< Among the three that remain.
  Members::Kind kind = Members::Kind::frames;

  /// The stored dimension of the views.
  [[nodiscard]] int view() const { return others.frame + (others.frame >= member ? 1 : 0); }
};

/// Parses four names such as "frame:theta:y:x". One of them may be unknown, and is then the axis that is
/// missing.
std::optional<FourAxes> parse_four_axes(const std::string& names);

/// The axes by `--order`, else by the file's `labels`, and else by where there are as many views as `angles`.
/// That is 0 if it is unknown. Throws InputError if the order is not understood.
FourAxes settle_four_axes(std::span<const Index> extents, const std::string& order, const std::string& labels,
                          Index angles, Notes& notes);

/// One member of an array whose slowest two axes, of which the first has `outer` items, are joined in a
/// stack.
Stack member_of(const Stack& joined, Index outer, const FourAxes& axes, Index member);

}  // namespace resqtomo::datasets
