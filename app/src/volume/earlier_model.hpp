#pragma once

#include <filesystem>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

/// The settings, but if they leave the model open, with that of any run that the job goes on
/// with: one that is resumed, or the other parts of the same volume. So one volume never mixes two models.
Settings with_earlier_model(const Settings& settings, const std::filesystem::path& input,
                            const std::filesystem::path& output);

}  // namespace resqtomo::app
