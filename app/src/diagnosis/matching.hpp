// Finds by how much one line of values is displaced from another. NaN marks a value that is not known.
#pragma once

#include "input/profiles.hpp"

namespace resqtomo::app {

/// The line between its samples, or NaN beyond them.
float value_at(const Profile& line, double place);

/// The slope of the line under a slight blur. Unlike the line, it does not change with the flux.
Profile edges_of(std::span<const float> line);

struct Match {
  double shift = 0;     ///< `line(t + shift) = reference(t)`
  double error = 0;     ///< Its standard error.
  double likeness = 0;  ///< The correlation of the two, from -1 to 1.
};

/// It tries shifts of up to a third of the line's length.
Match match(const Profile& line, const Profile& reference);

}  // namespace resqtomo::app
