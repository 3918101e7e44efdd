// What a few rows of some frames say about their part in a scan. Names alone can mislead.
#pragma once

#include "formats/array_file.hpp"

namespace resqtomo::datasets {

/// Whether structure moves from frame to frame, as a turning sample does and a beam does not.
bool changes_like_views(const FrameStack& frames);

/// Whether the views have been divided by flats already, and these frames have not.
bool is_normalised_beside(const FrameStack& views, const FrameStack& references);

/// Why these cannot be the flats or darks of the views, as the end of a sentence. Null if they can.
const char* misfit_of(const FrameStack& references, Reference kind, const FrameStack& views);

}  // namespace resqtomo::datasets
