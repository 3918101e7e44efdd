// A fluorescence scan's values come from a fit to each spectrum. A fit that fails, mostly for lack of counts,
// can give any number up to the largest float.
#pragma once

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

/// The views of one element, with NaN for each failed fit. Each row is judged alone, when it is first read.
datasets::Stack without_failed_fits(datasets::Stack views);

}  // namespace resqtomo::app
