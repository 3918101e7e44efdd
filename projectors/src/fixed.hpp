#pragma once

#include <cmath>
#include <cstdint>

namespace resqtomo::projectors {

/// Positions are 32.32 fixed point: stepping one is an addition, and its fraction wraps by itself.
using Fixed = std::int64_t;
inline Fixed to_fixed(double position) { return static_cast<Fixed>(std::floor(position * 0x1p32 + 0.5)); }

}  // namespace resqtomo::projectors
