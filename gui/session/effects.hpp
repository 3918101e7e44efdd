// What each correction did to the data of a slice.
#pragma once

#include <QString>

#include "resqtomo/app/slice.hpp"

namespace resqtomo::gui {

struct Effect {
  enum class State { off, not_needed, acted };

  std::string setting;
  State state = State::off;
  QString amount{};  ///< A few words, such as "0.3% left out".
};

/// One for each correction, in the order in which they act. `read` is the slice's sinogram, and `cleaned` the
/// same without its stripes and outliers.
std::vector<Effect> effects_of(const app::Settings& settings, const app::Plan& plan,
                               const app::Sinogram& read, const app::Sinogram& cleaned);

}  // namespace resqtomo::gui
