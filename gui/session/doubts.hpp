#pragma once

#include "session/preview.hpp"

namespace resqtomo::gui {

/// A doubt if the user has stated angles that differ from the scan's own, and do not fit clearly better.
/// `sinogram` is that of the preview's row.
app::Notes doubts_of_angles(const std::filesystem::path& scan, const Preview& preview,
                            const app::Sinogram& sinogram);

/// Both lists. The recorded angles are a better cure than any that were guessed.
app::Notes with_doubts_of_angles(app::Notes doubts, const app::Notes& of_angles);

}  // namespace resqtomo::gui
