#include "resqtomo/app/plan.hpp"

#include <fmt/format.h>

#include <numbers>

#include "input/statistics.hpp"
#include "model/prior.hpp"
#include "resqtomo/datasets/error.hpp"
#include "resqtomo/datasets/text.hpp"
#include "resqtomo/projectors/projector.hpp"

namespace resqtomo::app {
namespace {

using datasets::InputError;

/// A lean is worth a warning if it moves the axis by this many columns across the chosen slices.
constexpr double kVisibleLean = 0.5;

/// A row whose shadow is fainter than this share of the deepest shows only the unevenness of the beam.
constexpr double kEmptyRow = 0.04;

/// A full turn whose farther edge is beyond this share of the detector from the axis was offset on purpose.
constexpr double kOffsetScan = 0.55;

/// A centre that is given holds for every row, unless a tilt is given too.
void warn_of_tilt(const AxisLine& found, Plan& plan) {
  const auto [top, bottom] = std::ranges::minmax(plan.slices);
  if (!found.sure || std::abs(found.slope) * static_cast<double>(bottom - top) < kVisibleLean) return;
  plan.notes.warn("The axis seems to lean, but --center alone holds for every row; add --tilt {:.3g}.",
                  datasets::to_degrees(std::atan(found.slope)));
}

void warn_of_uneven_slices(Plan& plan) {
  for (std::size_t i = 2; i < plan.slices.size(); ++i) {
    if (plan.slices[i] - plan.slices[i - 1] == plan.slices[1] - plan.slices[0]) continue;
    plan.notes.warn(
        "--slices is not evenly spaced, so the volume's depth of a voxel holds only for its first two "
        "slices.");
    return;
  }
}

/// The axis that the file records is used, unless the views surely show another. Some files record only a
/// guess.
void use_stored_center(const Input& input, double middle_row, AxisLine& axis, Plan& plan) {
  const std::optional<double> stored = input.scan().stored_center;
  if (!stored || !input.reading().alignment.empty() || input.reading().transposed) return;
  const double found = input.to_detector(axis.center + axis.slope * middle_row);
  if (axis.sure && std::abs(found - *stored) > kVisibleLean) {
    plan.notes.warn(
        "The file records the axis at column {:.2f}, but the views show it at {:.2f}, which is "
        "used (--center).",
        *stored, found);
  } else {
    axis = {input.from_detector(*stored) - axis.slope * middle_row, axis.slope, true};
  }
}

void choose_centers(const Input& input, const Survey& survey, Plan& plan) {
  Settings& settings = plan.settings;
  const double middle_row = 0.5 * static_cast<double>(plan.rows - 1);
  const auto on_detector = [&](double column) {
    return column >= -0.5 && column <= static_cast<double>(plan.columns) - 0.5;
  };
  const double rotation = input.reading().alignment.rotation_degrees;  // That part of the tilt is undone.
  plan.first_column = input.to_detector(0);
  if (!settings.center.file.empty()) {
    const std::vector<double> listed = datasets::read_number_list(settings.center.file).values;
    const bool for_all = std::ssize(listed) == plan.rows;
    if (!for_all && listed.size() != plan.slices.size()) {
      throw InputError("--center {} has {} numbers; give one for each of the {} slices", settings.center.file,
                       listed.size(), plan.slices.size())
          .about("center");
    }
    for (Index row = 0; row < plan.rows; ++row)
      plan.centers.push_back(input.from_detector(listed[for_all ? row : plan.nearest_slice(row)]));
  } else {
    AxisLine axis = survey.axis.value_or(AxisLine{});
    if (settings.center.number) {
      if (!settings.tilt_degrees) warn_of_tilt(axis, plan);
      const double slope =
          std::tan(datasets::to_radians(settings.tilt_degrees.value_or(rotation) - rotation));
      axis = {input.from_detector(*settings.center.number) - slope * middle_row, slope, true};
    }
    if (const std::optional<double> fitted = input.reading().center; fitted && !axis.sure)
      axis = {input.from_detector(*fitted), 0, false};
    if (!settings.center.number) use_stored_center(input, middle_row, axis, plan);
    const auto is_off = [&](Index row) {
      return !on_detector(axis.center + axis.slope * static_cast<double>(row));
    };
    if (!settings.center.number && !settings.tilt_degrees && std::ranges::any_of(plan.slices, is_off))
      axis = {0.5 * static_cast<double>(plan.columns - 1), 0, false};
    for (Index row = 0; row < plan.rows; ++row)
      plan.centers.push_back(axis.center + axis.slope * static_cast<double>(row));
    settings.center.number =
        settings.center.number.value_or(input.to_detector(axis.center + axis.slope * middle_row));
    settings.tilt_degrees =
        settings.tilt_degrees.value_or(rotation + datasets::to_degrees(std::atan(axis.slope)));
    if (!axis.sure) {
      plan.notes
          .doubt("The rotation axis is unsure, and was taken as column {:.2f}. {}.", *settings.center.number,
                 Message::Action::compare_axes)
          .setting = "center";
    }
  }
  for (const Index row : plan.slices) {
    if (!on_detector(plan.centers[row])) {
      throw InputError(
          "the rotation axis of slice {} is at column {:g}, outside the columns in use ({:g} to {:g}); check "
          "--center, --tilt and --crop",
          row, plan.detector_center(row), input.to_detector(0),
          input.to_detector(static_cast<double>(plan.columns - 1)))
          .about("center");
    }
  }
}

void choose_grid(const Survey& survey, Plan& plan) {
  const Settings& settings = plan.settings;
  plan.grid = plan.size = settings.size.value_or(plan.columns);
  if (settings.plain || !settings.widen) return;

  const auto columns = static_cast<double>(plan.columns);
  double radius = 0;
  double reach = 0;  // From the axis to the detector's farther edge.
  double deepest = 0;
  for (const auto& [row, shadow] : survey.shadows) deepest = std::max(deepest, shadow.peak);
  for (const auto& [row, shadow] : survey.shadows) {
    if (shadow.peak >= kEmptyRow * deepest)
      radius = std::max(radius, object_radius(shadow, plan.centers[row], plan.columns));
    reach = std::max({reach, plan.centers[row] + 0.5, columns - 0.5 - plan.centers[row]});
  }
  const auto width_for = [](double half, Index parity) {
    return 2 * static_cast<Index>(std::ceil(half - 0.5 * static_cast<double>(parity % 2))) + parity % 2;
  };
  const bool wide = radius > columns / 2 + 1;
  if (wide && !settings.size && reach > kOffsetScan * columns &&
      projectors::is_full_turn(plan.angles_radians)) {
    plan.size = width_for(reach, plan.columns);
  }
  // The written image is the middle of the grid, so their widths must differ by whole pixels on each side.
  plan.grid = width_for(wide ? std::max(radius, reach) : columns / 2, plan.size);
  if (wide) plan.corrections.emplace_back("widen");
}

void choose_model(const Survey& survey, Plan& plan) {
  Settings& settings = plan.settings;
  settings.model = Model::numbered(settings.model.number.value_or(Model::kLatest));
  plan.attenuation = survey.attenuation;
  plan.sample_noise = survey.noise / std::sqrt(survey.ray_weight);
  plan.noise_weight = total_variation_weight(survey, std::ssize(plan.angles_radians));
  plan.non_negative = settings.lower.number.value_or(-1) >= 0;
  if (settings.method == Method::automatic) settings.method = Method::lagrangian;
  if (settings.method == Method::fbp) {
    if (settings.lower != Settings().lower && settings.lower.given())
      plan.notes.warn("Filtered back-projection ignores bounds: --lower has no effect.");
    if (settings.upper.given())
      plan.notes.warn("Filtered back-projection ignores bounds: --upper has no effect.");
    settings.lower = settings.upper = {};
    settings.regularizer = Regularizer::none;
  }
  const Tuning& tuning = survey.tuning;
  const bool tuned = chooses_prior(settings) && tuning.regularizer != Regularizer::automatic;
  settings.across_slices = may_use_neighbours(settings) && plan.rows > 1 &&
                           (tuned ? tuning.across_slices : settings.regularizer != Regularizer::automatic);
  if (tuned) settings.regularizer = tuning.regularizer;
  if (settings.regularizer == Regularizer::automatic) {
    settings.regularizer = settings.method == Method::active_set ? Regularizer::smooth : Regularizer::tv;
  }
  if (settings.weight && settings.strength != 1) {
    plan.notes.warn("--strength multiplies only the automatic weight, so beside --weight it has no effect.");
  }
  if (settings.regularizer == Regularizer::none) settings.weight = 0;
  if (!settings.weight) {
    const Index views = std::ssize(plan.angles_radians);
    settings.weight = settings.strength *
                      (tuned ? tuning.weight : prior(settings.regularizer).weight_from_noise(survey, views));
  }
  if (tuned) plan.tuning = tuning;
  if (settings.fit_hardening && !tuning.hardening_note.empty()) {
    plan.tuning.hardening = settings.beam_hardening = tuning.hardening;
    plan.tuning.hardening_note = tuning.hardening_note;
    settings.fit_hardening = false;
  }
  if (settings.projector == projectors::Kind::automatic) {
    settings.projector = projectors::faster_kind({plan.grid, plan.angles_radians, plan.columns});
  }
}

void choose_units(Plan& plan) {
  if (plan.settings.units == Units::pixel) return;
  if (!plan.pixel_size_m) {
    throw InputError(
        "--units {} needs the pixel size, which the scan does not give; pass --pixel-size, such as 0.65um",
        to_text(field("units").get(plan.settings)))
        .about("pixel-size");
  }
  plan.scale = (plan.settings.units == Units::mm ? 1e-3 : 1e-2) / *plan.pixel_size_m;
}

}  // namespace

Index Plan::nearest_slice(Index row) const {
  return std::ranges::min_element(slices, {}, [&](Index slice) { return std::abs(slice - row); }) -
         slices.begin();
}

bool chooses_prior(const Settings& settings) {
  return settings.model.tunes_prior && !settings.weight &&
         (settings.method == Method::automatic || settings.method == Method::lagrangian) &&
         (settings.regularizer == Regularizer::automatic || prior(settings.regularizer).is_tried);
}

bool may_use_neighbours(const Settings& settings) {
  if (!settings.across_slices || settings.plain || !settings.model.ties_slices ||
      settings.method == Method::fbp)
    return false;
  return settings.regularizer == Regularizer::automatic ? chooses_prior(settings)
                                                        : prior(settings.regularizer).takes_neighbours;
}

std::array<Index, 2> neighbours_of(Index row, Index rows) {
  return {row > 0 ? row - 1 : row + 1, row + 1 < rows ? row + 1 : row - 1};
}

std::vector<Index> with_neighbours(std::vector<Index> rows, const Input& input, const Settings& settings) {
  const std::size_t given = may_use_neighbours(settings) && input.rows() > 1 ? rows.size() : 0;
  for (std::size_t i = 0; i < given; ++i)
    std::ranges::copy(neighbours_of(rows[i], input.rows()), std::back_inserter(rows));
  return rows;
}

void refuse_doubts(const Notes& notes) {
  if (const std::vector<std::string> doubts = notes.doubts().texts(); !doubts.empty())
    throw std::runtime_error(fmt::format("{} With --strict that is an error.", fmt::join(doubts, " ")));
}

Plan make_plan(const Input& input, const Survey& survey, const Settings& settings) {
  validate(settings);
  Plan plan{.settings = settings,
            .angles_radians = input.angles_radians(),
            .columns = input.columns(),
            .rows = input.rows(),
            .slices = chosen_slices(input, settings),
            .pixel_size_m = input.pixel_size_m()};
  plan.notes = input.notes();
  const Reading& reading = plan.reading = input.reading();
  if (!reading.angles.empty()) plan.settings.request.angles = reading.angles;
  if (reading.transposed) plan.settings.request.order = "theta:x:y";
  if (!reading.crop.empty()) plan.settings.crop = reading.crop;
  if (!reading.alignment.empty() && (settings.shifts == "auto" || settings.shifts == "off"))
    plan.corrections.emplace_back("align");
  warn_of_uneven_slices(plan);
  plan.settings.kind = input.kind();
  plan.settings.pixel_size_m = input.scan().pixel_size_m;
  if (settings.plain && asks_for_correction(settings)) {
    plan.notes.warn("--plain turns off every correction, also those that were asked for.");
  }
  if (settings.bin > 1) plan.corrections.emplace_back("bin");
  if (!plan.settings.crop.empty()) plan.corrections.emplace_back("crop");
  if (!settings.skip_views.empty()) plan.corrections.emplace_back("skip-views");
  choose_units(plan);
  choose_centers(input, survey, plan);
  choose_grid(survey, plan);
  choose_model(survey, plan);
  plan.settings.size = plan.size;
  if (settings.strict) refuse_doubts(plan.notes);
  return plan;
}

}  // namespace resqtomo::app
