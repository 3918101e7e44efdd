// How far the main material of a back-projected object is from uniform.
#pragma once

#include <utility>

#include "model/hardening/polynomial.hpp"

namespace resqtomo::app::hardening {

/// The polynomial that makes the main material most uniform, and the share of its variance that goes.
std::pair<Powers, double> fit_cupping(const std::vector<RowOfPowers>& rows, const Powers& sums);

}  // namespace resqtomo::app::hardening
