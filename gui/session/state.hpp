#pragma once

namespace resqtomo::gui {

enum class State {
  empty,       ///< No scan has been opened.
  previewing,  ///< The slice is being read and back-projected.
  ready,       ///< There is no result, and nothing runs. There is a preview, unless it failed.
  running,
  paused,
  solved,          ///< The run has converged, reached its limit or been stopped.
  writing_volume,  ///< Only a `Session` has this state. Its slice is then ready or solved.
};

}  // namespace resqtomo::gui
