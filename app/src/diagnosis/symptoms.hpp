// Faults that no reading cures, and that the user should hear of by name.
#pragma once

#include "diagnosis/readings.hpp"

namespace resqtomo::app {

/// A stage that stuck, a sample that moved, or beam hardening: the first of them that the scan shows, or
/// none.
Notes name_symptoms(const Outcome& outcome, const Sample& sample);

}  // namespace resqtomo::app
