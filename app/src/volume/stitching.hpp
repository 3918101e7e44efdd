// The slices of a volume that is made of scans at several heights. docs/experiments.md gives the method.
#pragma once

#include "resqtomo/app/stream.hpp"

namespace resqtomo::app {

/// As `stream_volume`.
void stream_stitched(const Preparation& lead, const Plan& plan, std::span<const Index> positions,
                     const Schedule& schedule, const SliceSink& sink, Watcher& watcher);

}  // namespace resqtomo::app
