#pragma once

#include "assessment/material.hpp"
#include "assessment/solved_slice.hpp"

namespace resqtomo::app {

/// Adds the projections of pores and cracks to the `rows` as they were read, and cleans and solves them
/// again. It fills in the assessment's `recovery` and `with_insertions`. `noise` has what draws of noise add
/// to the image.
void measure_recovery(const SolvedSlice& solved, const Input& input, const SliceRows& rows,
                      const Material& material, std::span<const std::vector<float>> noise,
                      Assessment& assessment);

}  // namespace resqtomo::app
