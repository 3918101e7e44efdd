#pragma once

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::datasets {

/// Calls `work`, and marks any InputError from it as concerning `setting`. A file's reader does not know
/// which setting named the file, so the caller's mark replaces any that the error has.
template <typename Work>
auto concerning(const char* setting, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw error.about(setting);
  }
}

}  // namespace resqtomo::datasets
