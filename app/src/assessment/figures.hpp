#pragma once

#include "resqtomo/app/assessment.hpp"

namespace resqtomo::app {

/// "pore" or "crack".
const char* name_of(Shape shape);

/// The relative contrasts that were inserted, from the greatest.
std::vector<double> contrasts_of(const std::vector<Recovery>& recovery);

}  // namespace resqtomo::app
