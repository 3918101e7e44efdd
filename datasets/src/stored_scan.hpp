#pragma once

#include <optional>

#include "resqtomo/datasets/scan.hpp"

namespace resqtomo::datasets {

/// What a format's reader finds. `open_scan` adds what the user gave, and checks the whole.
struct StoredScan {
  Scan scan;
  std::optional<AngleList> angles{};
};

}  // namespace resqtomo::datasets
