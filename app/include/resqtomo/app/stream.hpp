#pragma once

#include <functional>
#include <span>
#include <vector>

#include "resqtomo/app/preparation.hpp"
#include "resqtomo/app/slice.hpp"

namespace resqtomo::app {

/// Its images are the plan's `written` part.
struct FinishedSlice {
  Index position = 0;  ///< Among the plan's slices.
  std::vector<float> image{};
  std::vector<float> sinogram{};     ///< The corrected one, with its views moved back, if the sink wants it.
  std::vector<float> unexplained{};  ///< Likewise.
  SliceSummary summary{};
  std::vector<float> uncertainty{};  ///< Each pixel's standard deviation, if the sink wants it.
};

struct SliceSink {
  /// Gets each slice, in any order, on the calling thread.
  std::function<void(FinishedSlice)> finished;

  /// Is called on that thread at least every 50 ms, and may throw to end the run.
  std::function<void()> tick{};

  /// Gets each iterate of a slice's last solve with its row, on the thread that solves it. It may stop that
  /// slice, or throw.
  std::function<solver::Action(Index, const solver::Iterate<float>&)> iterated{};

  bool wants_sinograms = false;
  std::function<bool(Index position)> wants_unexplained{};
  bool wants_uncertainty = false;

  /// As `iterated`, with each iterate as the image that would be written.
  std::function<solver::Action(Index, const solver::IterationSummary&, std::span<const float>)> shown{};
};

/// Solves the plan's slices at the given positions. One thread reads ahead, workers prepare rows and solve
/// slices, and the calling thread takes the results, so all three overlap. Before it throws, it hands over
/// the slices that were finished.
void stream_slices(const Input& input, const Reconstructor& reconstructor, std::span<const Index> positions,
                   const Schedule& schedule, const SliceSink& sink);

/// The same for any plan of `plan_series`, with the preparation that made or replays it. The members of a
/// series are opened one after another, so the memory does not grow with their number.
void stream_volume(Preparation& lead, const Plan& plan, std::span<const Index> positions,
                   const Schedule& schedule, const SliceSink& sink);

/// Sorts positions so that those which share work stand together.
void sort_by_work(const Plan& plan, std::vector<Index>& positions);

}  // namespace resqtomo::app
