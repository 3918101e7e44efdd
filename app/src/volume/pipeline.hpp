// Reads, prepares and solves the rows of one scan, or of a group of frames, side by side.
#pragma once

#include "resqtomo/app/series.hpp"
#include "resqtomo/app/stream.hpp"

namespace resqtomo::app {

/// A row to solve, with the position that each frame's slice of it is delivered as. One scan counts as one
/// frame.
struct WantedRow {
  Index row = 0;
  std::vector<std::optional<Index>> positions{};
};

void stream_rows(const Input& input, const Reconstructor& reconstructor, std::span<const WantedRow> rows,
                 const Schedule& schedule, const SliceSink& sink);

/// For the frames of a group that lean on each other.
void stream_rows(std::span<const Member> frames, const Series& series, std::span<const WantedRow> rows,
                 const Schedule& schedule, const SliceSink& sink);

}  // namespace resqtomo::app
