#pragma once

#include <filesystem>

#include "resqtomo/app/settings.hpp"

namespace resqtomo::app {

/// The settings, but with model 1 if they leave the model open and the job goes on with a run that was begun
/// with it: one that is resumed, or the other parts of the same volume. So one volume never mixes two models.
Settings with_earlier_model(const Settings& settings, const std::filesystem::path& input,
                            const std::filesystem::path& output);

}  // namespace resqtomo::app
