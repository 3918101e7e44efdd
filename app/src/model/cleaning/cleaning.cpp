#include "model/cleaning/cleaning.hpp"

#include "corrections/grouped_rows.hpp"
#include "model/cleaning/coarse_rings.hpp"
#include "model/cleaning/outliers.hpp"
#include "model/outside.hpp"

namespace resqtomo::app {
namespace {

/// They end at a row that has no usable sample. Phase retrieval has mixed the rows already.
RowsAround rows_around(RowSource source, const Poll& poll) {
  RowsAround around;
  if (source.input == nullptr || source.input->rows() == 1 || source.input->reads_neighbours()) return around;
  const Input& input = *source.input;
  const Index first = std::max<Index>(0, source.row - kGroupedReach);
  const Index end = std::min(input.rows(), source.row + kGroupedReach + 1);
  if (poll) poll();
  const std::vector<std::vector<float>> rows = input.grouped_views({first, end - first});
  const auto is_lit = [&](Index row) { return row >= first && row < end && !rows[row - first].empty(); };
  if (!is_lit(source.row)) return around;
  while (is_lit(source.row - around.own - 1)) ++around.own;
  for (Index row = source.row - around.own; is_lit(row); ++row)
    around.rows.emplace_back(
        Lines::Map(rows[row - first].data(), input.columns(), view_groups(input.views())));
  return around;
}

}  // namespace

void remove_flaws(const CleaningOptions& options, const Scales& scales, const SliceModel& model,
                  RowSource source, Sinogram& sinogram, const Poll& poll) {
  subtract_outside(model, sinogram, poll);
  if (!options.any() || !(scales.noise_weight() > 0)) return;
  const projectors::Geometry& geometry = model.geometry();
  Index outliers = 0;
  if (options.outliers) {
    outliers += leave_out_spots(sinogram, geometry, scales.pixel_error());
    outliers += leave_out_passing_stripes(sinogram, geometry, scales.pixel_error());
  }
  // A flat that moves always leaves some, since the gains of the pixels stay behind.
  const bool insists = options.rings == Switch::on || sinogram.flat_change > 0;
  const std::optional<Stripes> stripes =
      options.rings == Switch::off
          ? std::nullopt
          : find_stripes(sinogram, {.angles_radians = geometry.angles_radians(),
                                    .center = geometry.center(),
                                    .attenuation = scales.attenuation,
                                    .insists = insists,
                                    .rows_around = [&] { return rows_around(source, poll); }});
  if (stripes) stripes->subtract_from(sinogram);
  // The steady stripes may have hidden some.
  if (stripes && options.outliers)
    outliers += leave_out_passing_stripes(sinogram, geometry, scales.pixel_error());
  if (outliers > 0) sinogram.corrections["outliers"] = outliers;
  if (!stripes) return;
  fill_gaps(sinogram);
  const Line missed = solve_for_missed(*stripes, sinogram, model, scales, poll);
  Lines::Map(sinogram.values.data(), sinogram.columns, sinogram.views).colwise() -= missed;
  sinogram.ring_motion = motion_of(stripes->offsets.col(0) + missed, sinogram, geometry.angles_radians());
  sinogram.corrections["rings"] = std::ssize(sinogram.values);
}

}  // namespace resqtomo::app
