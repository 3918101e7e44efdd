// NIST's Matrix Market text format: real, integer or pattern; coordinate or array; general or symmetric.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "resqtomo/datasets/frame_stack.hpp"

namespace resqtomo::datasets {

struct MarketMatrix {
  struct Entry {
    Index row;  ///< From 0.
    Index column;
    double value;
  };

  Index rows = 0;
  Index columns = 0;
  std::vector<Entry> entries;  ///< With both halves of a symmetric matrix. Repeated entries add up.
};

/// Throws InputError that begins with `name` and gives the line.
MarketMatrix parse_matrix_market(std::string_view text, const std::string& name);

MarketMatrix read_matrix_market(const std::filesystem::path& path);

/// A matrix of one column or one row. It may hold infinities, as bounds do.
std::vector<double> read_market_vector(const std::filesystem::path& path);

/// A dense column, with the digits that give each value back exactly.
std::string to_matrix_market(std::span<const double> vector);

}  // namespace resqtomo::datasets
