#pragma once

#include "session/preview.hpp"

namespace resqtomo::gui {

/// The doubts of the diagnosis, and those about what the user has stated. The window diagnoses a scan with
/// the axis left open, so a wrong one must be caught here. `sinogram` is that of the preview's row.
app::Notes doubts_about(const std::filesystem::path& scan, const Preview& preview,
                        const app::Sinogram& sinogram);

}  // namespace resqtomo::gui
