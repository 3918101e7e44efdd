// A phantom with the texture of a real material, like a fibre-reinforced concrete: angular grains, pores and
// fibres of several sizes in a mottled matrix, inside an uneven outline. Lengths are those of phantom.hpp.
#pragma once

#include <cstdint>

#include "simulate/fine_image.hpp"

namespace resqtomo::datasets {

/// The section at height `z` of the material that `seed` picks, for an image that is `size` wide. The
/// material is the same at every size, has no top or bottom, and has values from 0 to 1.
FineImage material_section(std::uint64_t seed, double z, Index size);

}  // namespace resqtomo::datasets
