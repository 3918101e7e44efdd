#include "resqtomo/app/stream.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "resqtomo/app/volume.hpp"
#include "resqtomo/datasets/simulate.hpp"

namespace resqtomo::app {
namespace {

// A slice is often within the tolerance an iteration or two before the solver looks. Stopped there it counts
// as converged, yet differs from the slice of a run that nobody interrupted.
TEST(Stream, HandsOverNoSliceThatAnInterruptionCutShort) {
  Settings settings;
  settings.center.number = 15.5;
  Preparation preparation(
      datasets::simulate({.columns = 32, .rows = 12, .angles_radians = projectors::even_angles(24)}).scan,
      settings);
  Watcher unwatched;
  const Reconstructor reconstructor(preparation.outline(unwatched));
  const Input input = *preparation.input(unwatched);

  for (Index row = 0; row < input.rows(); ++row) {
    const Slice whole = reconstructor.reconstruct(row, input.read(row));
    std::atomic<bool> reached = false;
    std::atomic<bool> thrown = false;
    const SliceSink sink{
        .finished = [&](const FinishedSlice& slice) { EXPECT_TRUE(slice.image == whole.image) << row; },
        .tick =
            [&] {
              if (!reached) return;
              thrown = true;
              thrown.notify_one();
              throw Cancelled();
            },
        .iterated =
            [&](Index /*row*/, const solver::Iterate<float>& iterate) {
              // The interruption is noticed at the next iterate, which is the last but one.
              if (iterate.iteration == whole.summary.solver.iterations - 2) {
                reached = true;
                thrown.wait(false);
                std::this_thread::sleep_for(std::chrono::milliseconds(20));  // For the throw to arrive.
              }
              return solver::Action::proceed;
            }};
    EXPECT_THROW(stream_slices(input, reconstructor, {&row, 1}, {}, sink), Cancelled);
  }
}

}  // namespace
}  // namespace resqtomo::app
