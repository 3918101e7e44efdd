#pragma once

#include <memory>

#include "resqtomo/projectors/projector.hpp"

namespace resqtomo::projectors {

/// How `backward` spreads a sample. Joseph's triangle narrows on diagonal views, which is right for a
/// transpose but leaves a fine pattern in filtered back-projection; the linear one is for that, and has no
/// match.
enum class Footprint { joseph, linear };

std::unique_ptr<Projector> make_joseph(Geometry geometry, Footprint footprint = Footprint::joseph);
std::unique_ptr<Projector> make_fourier(Geometry geometry);
std::unique_ptr<Projector> make_joseph_reference(Geometry geometry);

}  // namespace resqtomo::projectors
