// Aligning is the slow part of a diagnosis, and does not depend on the stated centre. So it is kept while the
// user moves that.
#pragma once

#include "diagnosis/alignment.hpp"
#include "resqtomo/app/diagnosis.hpp"

namespace resqtomo::app {

/// It holds for one input, with one set of options and one stated tilt.
struct KnownAlignment {
  Reading reading;
  bool non_negative = true;
  Index largest_grid = 0;
  FoundAlignment found{};
};

/// As the public `diagnose`. It takes any alignment from `known` that fits, and adds those that it finds.
Reading diagnose(const Input& input, const std::vector<Index>& rows, const DiagnosisOptions& options,
                 const StatedAxis& axis, const Poll& poll, const std::function<void()>& before_aligning,
                 std::vector<KnownAlignment>& known);

}  // namespace resqtomo::app
