#pragma once

namespace resqtomo::gui {

/// The state of the slice that is being tuned.
enum class State {
  empty,       ///< No scan has been opened.
  previewing,  ///< The slice is being read and back-projected.
  ready,       ///< There is no result, and nothing runs. There is a preview, unless it failed.
  running,
  paused,
  solved,  ///< The run has converged, reached its limit or been stopped.
};

}  // namespace resqtomo::gui
