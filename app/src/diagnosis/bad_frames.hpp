#pragma once

#include "diagnosis/sample.hpp"

namespace resqtomo::app {

/// Views without beam or without the sample, flats that show the sample, and jumps of the flux. `plain` reads
/// a sample of rows with no correction, and the frames are counted as it has them.
BadFrames find_bad_frames(Input plain);

/// The same frames, counted as the file has them.
BadFrames as_recorded(const BadFrames& bad, const Sample& sample, Index recorded_views);

/// The reverse, for a sample that need not have all the views or all the flats.
BadFrames as_sampled(const BadFrames& bad, const Sample& sample);

/// Warnings that name the frames.
Notes describe(const BadFrames& bad);

}  // namespace resqtomo::app
