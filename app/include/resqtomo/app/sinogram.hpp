#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::app {

using datasets::Index;

/// The line integrals of one detector row.
struct Sinogram {
  Index views = 0;
  Index columns = 0;
  std::vector<float>
      values{};  ///< (view, column). Finite: a sample that is left out has its neighbours' value.
  std::vector<float> weights{};  ///< Each sample's precision, in any unit. Zero leaves it out.
  Index unusable = 0;            ///< Dead, saturated or non-finite samples.

  /// The corrections that acted on it, by the names of their switches, and how many samples each changed.
  std::map<std::string, Index> corrections{};

  [[nodiscard]] std::span<float> view(Index v) { return std::span(values).subspan(v * columns, columns); }
  [[nodiscard]] std::span<const float> view(Index v) const {
    return std::span(values).subspan(v * columns, columns);
  }
};

}  // namespace resqtomo::app
