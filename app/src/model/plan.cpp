#include "resqtomo/app/plan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "resqtomo/datasets/error.hpp"

namespace resqtomo::app {

double column_at(const Axis& axis, const RawInput& input, double row) {
  // The part of the tilt by which the views were rotated is undone already.
  const double slope =
      std::tan(datasets::to_radians(axis.tilt_degrees - input.reading().alignment.rotation_degrees));
  return input.from_detector(axis.center) + slope * (row - 0.5 * static_cast<double>(input.rows() - 1));
}

Members Series::written() const {
  Members some{.kind = members.kind};
  for (const Index member : is_stitched() ? std::vector<Index>() : chosen)
    some.names.push_back(members.names[member]);
  return some;
}

const FrameGroup* Series::group_of(Index frame) const {
  const auto found = std::ranges::find_if(groups, [&](const FrameGroup& group) {
    return group.leans && frame >= group.frames.first && frame < group.frames.first + group.frames.count;
  });
  return found != groups.end() ? &*found : nullptr;
}

Index Plan::nearest_slice(Index row) const {
  return std::ranges::min_element(slices, {}, [&](Index slice) { return std::abs(slice - row); }) -
         slices.begin();
}

Plan Plan::with_axis_moved(double by) const {
  Plan moved = *this;
  moved.axis = {AxisSource::stated, axis.center + by, axis.tilt_degrees};
  for (double& center : moved.centers) center += by / static_cast<double>(bin);
  moved.require_axis_on_detector();
  return moved;
}

void Plan::require_axis_on_detector() const {
  for (const Index row : slices) {
    if (is_on_detector(centers[row], columns)) continue;
    throw datasets::InputError(
        "the rotation axis of slice {} is at column {:g}, outside the columns in use ({:g} to {:g}); check "
        "--center, --tilt and --crop",
        row, detector_center(row), first_column, first_column + static_cast<double>((columns - 1) * bin))
        .about("center");
  }
}

double Plan::scale() const {
  return unit == Units::pixel ? 1 : (unit == Units::mm ? 1e-3 : 1e-2) / pixel_size_m.value_or(1);
}

std::string Plan::units() const { return "1/" + name_of(unit); }

Settings resolved(Settings stated, const Plan& plan) {
  Settings& used = stated;
  const Reading& reading = plan.reading;
  if (!reading.angles.empty()) used.request.angles = reading.angles;
  if (reading.transposed) used.request.order = "theta:x:y";
  if (!reading.crop.empty()) used.crop = reading.crop;
  used.kind = plan.kind;
  if (plan.pixel_size_m && !used.pixel_size_m)
    used.pixel_size_m = *plan.pixel_size_m / static_cast<double>(plan.bin);
  if (plan.axis.list.empty()) {
    used.center = {plan.axis.center};
    used.tilt_degrees = plan.axis.tilt_degrees;
  }
  if (!plan.hardening.evidence.empty()) {
    used.beam_hardening = plan.hardening.coefficients;
    used.fit_hardening = false;
  }
  if (used.fit_paganin) {
    used.fit_paganin = false;
    if (reading.fringe_length > 0) used.paganin_pixels = reading.fringe_length;
  }
  used.model = used.model.pinned();
  used.size = plan.size;
  used.lower = plan.lower;
  used.upper = plan.upper;
  used.method = plan.solve.method;
  used.filter = plan.solve.filter;
  used.projector = plan.projector;
  if (plan.prior.knee > 0) used.knee = plan.prior.knee;
  if (plan.awaits_tuning) return used;
  used.regularizer = plan.prior.kind;
  used.weight = plan.prior.weight;
  used.across_slices = plan.prior.across_slices;
  if (const GuideChoice& guide = plan.prior.guide; !guide.network.empty())
    std::tie(used.network, used.guide_scale, used.guide_noise) =
        std::tie(guide.network, guide.scale, guide.noise);
  return used;
}

void refuse_doubts(const Notes& notes) {
  if (const std::vector<std::string> doubts = notes.doubts().texts(); !doubts.empty())
    throw std::runtime_error(fmt::format("{} With --strict that is an error.", fmt::join(doubts, " ")));
}

std::array<Index, 2> neighbours_of(Index row, Index rows) {
  return {row > 0 ? row - 1 : row + 1, row + 1 < rows ? row + 1 : row - 1};
}

}  // namespace resqtomo::app
