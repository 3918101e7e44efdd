#pragma once

#include "resqtomo/app/slice.hpp"
#include "session/preview.hpp"

namespace resqtomo::gui {

/// Whether a note belongs in a banner.
inline bool calls_for_attention(const app::Note& note) {
  return note.severity == app::Severity::doubt || !note.cures.empty();
}

/// A doubt if the user has stated angles that differ from the scan's own, and do not fit clearly better.
/// `sinogram` is that of the preview's row.
app::Notes doubts_of_angles(const std::filesystem::path& scan, const Preview& preview,
                            const app::Sinogram& sinogram);

/// What the user should know of a solved slice, beyond the doubts of its preview.
app::Notes doubts_of_result(const Preview& preview, const app::SliceSummary& summary);

/// Both lists. The recorded angles are a better cure than any that were guessed.
app::Notes with_doubts_of_angles(app::Notes doubts, const app::Notes& of_angles);

}  // namespace resqtomo::gui
