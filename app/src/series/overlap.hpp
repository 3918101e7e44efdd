// Finds by how many rows two scans of one sample are apart, from a few views of each.
#pragma once

#include "resqtomo/app/plan.hpp"
#include "resqtomo/solver/eigen.hpp"

namespace resqtomo::app {

/// Two scans must share at least this many rows.
inline constexpr Index kLeastOverlap = 8;

/// A column for each row of a scan: that row in a few directions, binned, and centred on the axis.
using RowSignatures = Eigen::MatrixXf;

/// `directions` are angles of the layout, and `radius` is how far from the axis the columns are taken. Both
/// must be the same for all scans that are compared.
RowSignatures row_signatures(const Input& input, const Layout& layout, std::span<const double> directions,
                             double radius, const Poll& poll);

/// How well the rows of two scans agree at each offset, which is the row of the first on which the second's
/// row 0 lies.
class Overlap {
 public:
  Overlap(const RowSignatures& first, const RowSignatures& second);

  struct Match {
    double offset = 0;
    double mismatch = 0;  ///< The rows' squared difference, over that between rows of one scan a few apart.
  };

  /// The best offset from `least` to `most`, to a fraction of a row, if it is clearly better than those near
  /// it.
  [[nodiscard]] std::optional<Match> find(double least = -HUGE_VAL, double most = HUGE_VAL) const;

  /// Whether the rows are as alike at this offset as those of one scan are.
  [[nodiscard]] bool allows(double offset) const;

  /// The rows that the two share at an offset.
  [[nodiscard]] Index shared_rows(Index offset) const;

 private:
  [[nodiscard]] double mismatch(Index offset) const;
  [[nodiscard]] double fraction_at(Index offset) const;

  Eigen::MatrixXf distances_;  // Between each row of the first and each of the second.
  Eigen::VectorXf first_change_;
  Eigen::VectorXf second_change_;
};

}  // namespace resqtomo::app
