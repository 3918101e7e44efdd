// Text in a font that is part of the program, so that a machine without fonts or a display can draw it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

using datasets::Index;

inline constexpr Index kLineHeight = 22;

/// How much of each pixel the ink covers, in `kLineHeight` rows.
struct Lettering {
  Index width = 0;
  std::vector<float> coverage{};
};

/// A byte that is not ASCII is drawn as a question mark.
Lettering letter(std::string_view text);

/// The text in lines of at most so many pixels, broken at spaces.
std::vector<std::string> wrapped(std::string_view text, Index width);

}  // namespace resqtomo::app
