// The two ways to solve the projected problem. Each starts from the run's assessed point and leaves an
// assessed point there. It returns why it stopped, or nothing if the other method should take over.
#pragma once

#include <optional>

#include "run.hpp"

namespace resqtomo::solver {

struct Handover {
  std::optional<Index>
      bounds_in_play{};                ///< `active_set` leaves when more bounds than this hold the iterate,
  std::optional<Index> working_set{};  ///< or when more than this are in QPAS's working set.
  std::optional<Index> dimension{};    ///< It also leaves when its basis has this many vectors.
  std::optional<Index>
      patience{};  ///< `lagrangian` leaves when this many iterations do not halve the residual.
};

template <typename T>
std::optional<StopReason> run_active_set(Run<T>& run, const Handover& handover);

template <typename T>
std::optional<StopReason> run_lagrangian(Run<T>& run, const Handover& handover);

}  // namespace resqtomo::solver
