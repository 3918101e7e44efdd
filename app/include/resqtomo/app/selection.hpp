#pragma once

#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

using datasets::Index;

/// The indices below `count` that `text` picks, in its order. It is a list of indices and Python slices, such
/// as "3,40:45" or "::4"; empty picks all. Throws InputError, naming `setting`, if it is malformed or if a
/// single index is out of range.
std::vector<Index> select(const std::string& text, Index count, const std::string& setting);

}  // namespace resqtomo::app
