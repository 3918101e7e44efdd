// How far a scan's views break the conditions of Helgason and Ludwig.
#pragma once

#include "model/hardening/polynomial.hpp"
#include "resqtomo/projectors/geometry.hpp"

namespace resqtomo::app::hardening {

/// The moments that are tested, and how many forbidden harmonics of each. Hardening puts nearly all its
/// effect into the lowest ones, so more would add only noise. The harmonics above them measure that noise.
inline constexpr Index kMomentOrders = 16;
inline constexpr Index kForbiddenHarmonics = 3;

/// Adds the forbidden harmonics of a row's moments of these orders to `fault`.
void add_disagreement(const RowOfPowers& row, projectors::Range orders, HardeningFault& fault);

}  // namespace resqtomo::app::hardening
