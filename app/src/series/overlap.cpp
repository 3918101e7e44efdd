#include "series/overlap.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>

#include "input/profiles.hpp"
#include "input/statistics.hpp"

namespace resqtomo::app {
namespace {

constexpr Index kSignatureCells = 128;
constexpr Index kSignatureBlock = 128;  // The rows that are read at once.

/// The change within one scan is taken between rows that are this far apart.
constexpr Index kRowLag = 4;

/// Air, or a sample that is the same at all heights, has a mismatch of 1 at any offset.
constexpr double kClearMatch = 0.8;
constexpr double kAllowedMismatch = 1.5;

/// A smaller fraction is within the error of the match, and is not worth resampling a scan for.
constexpr double kLeastFraction = 0.08;

/// The means of cells across the axis, less their own mean, which a change of the flux would move.
void add_cells(std::span<const float> view, double center, double radius, bool is_mirrored, Index cells,
               float* out) {
  std::vector<double> sums(view.size() + 1);
  for (std::size_t t = 0; t < view.size(); ++t) sums[t + 1] = sums[t] + view[t];
  const auto sum_to = [&](Index edge) {
    const double place =
        center + 0.5 + radius * (2 * static_cast<double>(edge) / static_cast<double>(cells) - 1);
    const double inside = std::clamp(place, 0.0, static_cast<double>(view.size()) - 1e-9);
    const auto whole = static_cast<std::size_t>(inside);
    return std::lerp(sums[whole], sums[whole + 1], inside - static_cast<double>(whole));
  };
  const double level = (sum_to(cells) - sum_to(0)) / static_cast<double>(cells);
  for (Index i = 0; i < cells; ++i)
    out[is_mirrored ? cells - 1 - i : i] = static_cast<float>(sum_to(i + 1) - sum_to(i) - level);
}

Eigen::VectorXf change_between_rows(const RowSignatures& rows) {
  Eigen::VectorXf change(rows.cols());
  for (Index row = 0; row < rows.cols(); ++row) {
    const auto to = [&](Index other) { return (rows.col(row) - rows.col(other)).squaredNorm(); };
    const Index before = row >= kRowLag ? row - kRowLag : std::min(row + kRowLag, rows.cols() - 1);
    change[row] = (to(before) + to(row + kRowLag < rows.cols() ? row + kRowLag : before)) / 2;
  }
  return change;
}

}  // namespace

RowSignatures row_signatures(const Input& input, const Layout& layout, std::span<const double> directions,
                             double radius, const Poll& poll) {
  using std::numbers::pi;
  std::vector<Index> views;
  std::vector<Index> recorded;
  for (const double direction : directions) {
    // A view from the same side goes before one from behind.
    const auto distance = [&](Index view) {
      const double apart = layout.angles_radians[view] - direction;
      const bool is_bad = std::ranges::count(input.reading().bad.views, input.chosen_views()[view]) > 0;
      return std::abs(std::remainder(apart, pi)) + (std::cos(apart) < 0 ? 1e-6 : 0) + (is_bad ? pi : 0);
    };
    views.push_back(std::ranges::min(in_order(input.views()), {}, distance));
    recorded.push_back(input.chosen_views()[views.back()]);
  }
  ViewOptions options = input.view_options();
  options.views = fmt::format("{}", fmt::join(recorded, ","));
  options.kind = input.kind();
  Reading reading = input.reading();
  reading.transposed = false;  // The scan is turned already.
  const Input few({input.scan(), options, reading}, {});

  const Index cells = std::clamp<Index>(static_cast<Index>(radius), 1, kSignatureCells);
  RowSignatures raw(std::ssize(views) * cells, input.rows());
  const std::vector<Index> rows = in_order(input.rows());
  for (Index first = 0; first < input.rows(); first += kSignatureBlock) {
    Index row = first;
    for (Input::Fetched& fetched :
         few.fetch(std::span(rows).subspan(first, std::min(kSignatureBlock, input.rows() - first)), poll)) {
      const Sinogram sinogram = few.correct(std::move(fetched));
      for (Index i = 0; i < sinogram.views; ++i) {
        const double center = layout.centers[row] + (layout.shifts.empty() ? 0 : layout.shifts[views[i]]);
        const bool is_mirrored = std::cos(layout.angles_radians[views[i]] - directions[i]) < 0;
        add_cells(sinogram.view(i), center, radius, is_mirrored, cells, &raw(i * cells, row));
      }
      ++row;
    }
  }
  // Smoothing along the axis lowers the noise, and makes the mismatch a parabola near its least.
  RowSignatures smooth(raw.rows(), raw.cols());
  for (const Index row : rows)
    smooth.col(row) = (raw.col(reflected(row - 1, raw.cols())) + 2 * raw.col(row) +
                       raw.col(reflected(row + 1, raw.cols()))) /
                      4;
  return smooth;
}

Overlap::Overlap(const RowSignatures& first, const RowSignatures& second)
    : first_change_(change_between_rows(first)), second_change_(change_between_rows(second)) {
  // About their mean, the rows' products are small enough for floats.
  const Eigen::VectorXf level = first.rowwise().mean();
  const Eigen::MatrixXf a = first.colwise() - level;
  const Eigen::MatrixXf b = second.colwise() - level;
  distances_ = -2 * a.transpose() * b;
  distances_.colwise() += a.colwise().squaredNorm().transpose();
  distances_.rowwise() += b.colwise().squaredNorm();
}

Index Overlap::shared_rows(Index offset) const {
  return std::min(distances_.rows(), offset + distances_.cols()) - std::max<Index>(0, offset);
}

double Overlap::mismatch(Index offset) const {
  double between = 0;
  double within = 0;
  for (Index i = 0, row = std::max<Index>(0, offset); i < shared_rows(offset); ++i, ++row) {
    between += distances_(row, row - offset);
    within += std::min(first_change_[row], second_change_[row - offset]);
  }
  return within > 0 ? between / within : (between > 0 ? HUGE_VAL : 1);
}

/// The lowest point of a parabola, over rows that all three offsets share. Each scan in turn keeps its rows.
double Overlap::fraction_at(Index offset) const {
  std::array<double, 3> sums{};
  for (Index i = 2, row = std::max<Index>(0, offset) + 2; i + 2 < shared_rows(offset); ++i, ++row) {
    for (const Index step : {-1, 0, 1})
      sums.at(step + 1) += distances_(row, row - offset - step) + distances_(row + step, row - offset);
  }
  const double curvature = sums[0] - 2 * sums[1] + sums[2];
  return curvature > 0 ? (sums[0] - sums[2]) / (2 * curvature) : HUGE_VAL;
}

std::optional<Overlap::Match> Overlap::find(double least, double most) const {
  std::optional<std::pair<double, Index>> best;
  // A few rows fewer are tried too, so that an overlap which is too small does not pass for the least that
  // serves.
  for (Index offset = 1 - distances_.cols(); offset < distances_.rows(); ++offset) {
    if (shared_rows(offset) < kLeastOverlap / 2 || static_cast<double>(offset) < least ||
        static_cast<double>(offset) > most)
      continue;
    if (const std::pair own(mismatch(offset), offset); !best || own < *best) best = own;
  }
  if (!best || best->first > kClearMatch || shared_rows(best->second) < kLeastOverlap) return std::nullopt;
  const double fraction = fraction_at(best->second);
  if (std::abs(fraction) > 1) return std::nullopt;
  const double offset = static_cast<double>(best->second) + fraction;
  return Match{std::abs(offset - std::round(offset)) < kLeastFraction ? std::round(offset) : offset,
               best->first};
}

bool Overlap::allows(double offset) const {
  return shared_rows(std::lround(offset)) >= kLeastOverlap &&
         mismatch(std::lround(offset)) < kAllowedMismatch;
}

}  // namespace resqtomo::app
